namespace AnnServer.Testing;

/// <summary>Tests of faults, load and fuzzing have a short form, and a long one that ANNTEST_LONG=1 selects.</summary>
internal static class Effort
{
    public static bool IsLong => Environment.GetEnvironmentVariable("ANNTEST_LONG") == "1";

    public static int Of(int usually, int whenLong) => IsLong ? whenLong : usually;
}
