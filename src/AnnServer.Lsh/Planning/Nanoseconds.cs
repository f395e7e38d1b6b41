namespace AnnServer.Lsh.Planning;

/// <summary>Rough times for the searches that have no sketches. They choose between ways; no answer depends on them.</summary>
internal static class Nanoseconds
{
    /// <summary>With several under way at once.</summary>
    public const double OfCacheMiss = 20;

    /// <summary>Reading a row number, and telling whether it has been met before.</summary>
    public const double OfEntry = 3;

    /// <summary>Comparing two signatures of a forest.</summary>
    public const double OfSignature = 3;

    public static double OfDistance(double pointBytes) => 3 + pointBytes / 12;
}
