namespace AnnServer.Lsh.Cells;

internal static class Tune
{
    public static float Get(string name, float usual) =>
        Environment.GetEnvironmentVariable("T_" + name) is { } text ? float.Parse(text, System.Globalization.CultureInfo.InvariantCulture) : usual;

    public static int[] List(string name, int[] usual) =>
        Environment.GetEnvironmentVariable("T_" + name) is { } text ? [.. text.Split(',').Select(int.Parse)] : usual;
}
