namespace AnnServer.Lsh;

/// <summary>The numbers are stored, and equal the API's.</summary>
internal enum FamilyKind
{
    CrossPolytope = 1,
    CrossPolytopeGaussian = 2,
    CrossPolytopeFast = 3,
    CrossPolytopeDiscrete = 4,
    Hyperplane = 5,
    PStable = 6,
    BitSampling = 7,
    MinHash = 8,
    Voronoi = 9,
    Inverted = 10,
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

    /// <summary>What the fast and the discrete cross-polytope first cut a vector to.</summary>
    public int? ProjectedDimension { get; init; }

    /// <summary>A cross-polytope's axes.</summary>
    public int? LiftedDimension { get; init; }

    /// <summary>How many indexes, of about one size, share the collection's points.</summary>
    public int Shards { get; init; } = 1;
}

/// <summary>The settings that the largest tables use now. One that the family does not have is 0.</summary>
internal sealed record ActiveIndex(FamilyKind Family, int Tables, int HashesPerTable, double BucketWidth, ulong Seed)
{
    public int ProjectedDimension { get; init; }

    public int LiftedDimension { get; init; }
}
