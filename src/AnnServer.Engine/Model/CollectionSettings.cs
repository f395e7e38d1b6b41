using AnnServer.Engine.Auditing;
using AnnServer.Lsh;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Text;

namespace AnnServer.Engine.Model;

/// <summary>The numbers are stored, and equal the API's. The engine refuses undefined ones, as of every enum.</summary>
internal enum DataKind
{
    Unspecified = 0,
    Dense = 1,
    Sparse = 2,
    Tokens = 3,
    Bits = 4,
    Text = 5,
}

/// <summary>Whatever is left unset, the index chooses.</summary>
internal sealed record IndexSettings
{
    public FamilyKind? Family { get; init; }

    public uint? Tables { get; init; }

    public uint? HashesPerTable { get; init; }

    public double? BucketWidth { get; init; }

    public ulong? Seed { get; init; }

    public uint? ProjectedDimension { get; init; }

    public uint? LiftedDimension { get; init; }

    /// <summary>The bucket width is 0, and the two dimensions are unset, where the family has none.</summary>
    public static IndexSettings Of(ActiveIndex active) => new()
    {
        Family = active.Family,
        Tables = (uint)active.Tables,
        HashesPerTable = (uint)active.HashesPerTable,
        BucketWidth = active.BucketWidth,
        Seed = active.Seed,
        ProjectedDimension = active.ProjectedDimension > 0 ? (uint)active.ProjectedDimension : null,
        LiftedDimension = active.LiftedDimension > 0 ? (uint)active.LiftedDimension : null,
    };

    /// <summary>A size that only one family has implies that family.</summary>
    public IndexOptions ToOptions(ulong seed) => new(seed)
    {
        Family = Family
            ?? (BucketWidth is not null ? FamilyKind.PStable : LiftedDimension is not null ? FamilyKind.CrossPolytope : null),
        Tables = (int?)Tables,
        HashesPerTable = (int?)HashesPerTable,
        BucketWidth = BucketWidth,
        ProjectedDimension = (int?)ProjectedDimension,
        LiftedDimension = (int?)LiftedDimension,
    };
}

/// <param name="Dimension">Floats or bits. For sparse vectors, a bound on the indices, or 0 for none.</param>
internal sealed record CollectionSettings(Metric Metric, uint Dimension)
{
    /// <summary>As requested; see <see cref="Kind"/>.</summary>
    public DataKind DataKind { get; init; }

    public Tokenizer? Tokenizer { get; init; }

    /// <summary>Null when the request had none.</summary>
    public IndexSettings? Index { get; init; }

    /// <summary>As requested. Only a cluster acts on this, or on <see cref="Replicas"/>.</summary>
    public uint? Shards { get; init; }

    public uint? Replicas { get; init; }

    /// <summary>What the collection holds.</summary>
    public DataKind Kind => DataKind != DataKind.Unspecified ? DataKind : Metric switch
    {
        Metric.Hamming => DataKind.Bits,
        Metric.Jaccard => Tokenizer is null ? DataKind.Tokens : DataKind.Text,
        _ => DataKind.Dense,
    };

    public PointSpace PointSpace => Kind switch
    {
        DataKind.Dense => new(PointKind.Dense, Metric, (int)Dimension),
        DataKind.Bits => new(PointKind.Bits, Metric, (int)Dimension),
        DataKind.Sparse => new(PointKind.Sparse, Metric, 0),
        _ => new(PointKind.Set, Metric, 0),
    };
}

/// <param name="Settings">As requested.</param>
/// <param name="ActiveIndex">As in use now.</param>
internal sealed record CollectionInfo(
    string Name, CollectionSettings Settings, IndexSettings ActiveIndex, long PointCount, long PendingCount, long MemoryBytes,
    LiveRecall? LiveRecall, IReadOnlyList<Correction> Corrections);
