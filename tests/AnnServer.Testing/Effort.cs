namespace AnnServer.Testing;

/// <summary>Tests of faults, load and fuzzing have a short form, and a long one that ANNTEST_LONG=1 selects.</summary>
public static class Effort
{
    public static bool IsLong => Environment.GetEnvironmentVariable("ANNTEST_LONG") == "1";
}
