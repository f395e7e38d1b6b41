using AnnServer.Lsh.Hashing;

namespace AnnServer.Lsh.Cells.Calibrating;

/// <summary>The recalls that are calibrated. Each level misses half as many neighbours as the one before.</summary>
internal static class Levels
{
    public const int Count = 11;

    private const double FirstFailure = 0.4;

    /// <summary>
    /// Only the hits near the k-th are at risk from a sketch, so its tail may be this many times the misses allowed.
    /// </summary>
    private const double SketchTail = 2;

    private static readonly float[] AllDeviations =
    [
        .. from level in Enumerable.Range(0, Count)
           select (float)Gaussian.Exceeded(Math.Min(FirstFailure, SketchTail * Failure(level))),
    ];

    /// <summary>The share of the true neighbours that may be missed.</summary>
    public static double Failure(int level) => Math.ScaleB(FirstFailure, -level);

    /// <summary>A level with a fraction.</summary>
    public static float Of(double failure) => (float)Math.Clamp(Math.Log2(FirstFailure / failure), 0, Count - 1);

    /// <summary>The width of the sketches' gate.</summary>
    public static float Deviations(int level) => AllDeviations[level];
}
