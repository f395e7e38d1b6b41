namespace AnnServer.Lsh;

internal enum FamilyKind
{
    CrossPolytope,
    Hyperplane,
    PStable,
}

/// <summary>What the user fixed. The planner chooses the rest, again at every merge.</summary>
internal sealed record IndexOptions(ulong Seed)
{
    public const int MaxTables = 256;
    public const int MaxHashesPerTable = 32;

    public FamilyKind? Family { get; init; }

    public int? Tables { get; init; }

    public int? HashesPerTable { get; init; }

    /// <summary>For p-stable hashes, in the units of the vectors.</summary>
    public double? BucketWidth { get; init; }
}

/// <summary>The settings that the largest tables use now. The width is 0 unless the family is p-stable.</summary>
internal sealed record ActiveIndex(FamilyKind Family, int Tables, int HashesPerTable, double BucketWidth, ulong Seed);
