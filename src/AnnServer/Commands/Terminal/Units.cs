namespace AnnServer.Commands;

internal static class Units
{
    private static readonly string[] ByteUnits = ["B", "kB", "MB", "GB", "TB", "PB", "EB"];

    public static string Bytes(ulong bytes)
    {
        var size = (double)bytes;
        var unit = 0;
        for (; size >= 999.5; size /= 1000) unit++;
        return $"{size:G3} {ByteUnits[unit]}";
    }

    public static string Time(double seconds) => seconds switch
    {
        < 60 => $"{seconds:0.#} s",
        < 3600 => $"{Math.Floor(seconds / 60)} min {Math.Floor(seconds % 60)} s",
        _ => $"{Math.Floor(seconds / 3600)} h {Math.Floor(seconds % 3600 / 60)} min",
    };

    public static string Count(long count, string noun) => $"{count:N0} {noun}{(count == 1 ? "" : "s")}";
}
