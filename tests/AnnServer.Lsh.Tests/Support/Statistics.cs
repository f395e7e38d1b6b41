namespace AnnServer.Lsh.Tests.Support;

internal static class Statistics
{
    private const double Deviations = 4;

    /// <summary>
    /// Four standard errors of a share measured over independent trials, and one trial's worth for the rounding.
    /// </summary>
    public static double Tolerance(double share, int trials, double referenceError = 0) =>
        Deviations * Math.Sqrt(share * (1 - share) / trials + referenceError * referenceError) + 1.0 / trials;

    public static void AssertShare(double expected, double measured, int trials, double referenceError = 0) =>
        Assert.Equal(expected, measured, Tolerance(expected, trials, referenceError));

    public static void AssertAtLeast(double promised, double measured, int trials) =>
        Assert.True(
            measured >= promised - Tolerance(promised, trials), $"Promised {promised}, measured {measured} in {trials} trials.");
}
