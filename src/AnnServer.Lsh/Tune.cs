namespace AnnServer.Lsh;
internal static class Tune
{
    public static double Get(string name, double fallback) => double.TryParse(Environment.GetEnvironmentVariable("T_" + name), out var v) ? v : fallback;
    public static readonly int Bits = (int)Get("BITS", 0), M = (int)Get("M", -1), Side = (int)Get("SIDE", 0), K = (int)Get("K", 0), L = (int)Get("L", 0);
    public static readonly bool Log = Get("LOG", 0) > 0;
    public static readonly double Alpha = Get("ALPHA", .15), Probe = Get("PROBE", 40);
    public static long Surv { get; set; }
    public static double Ahead { get; set; } = 3;
    public static double Share { get; set; } = Get("SHARE", .3);
    public static double Promote { get; set; } = Get("PROMOTE", 0);
    public static double Growth { get; set; } = Get("GROWTH", 2.5);
    public static double First { get; set; } = Get("FIRST", 6);
}
