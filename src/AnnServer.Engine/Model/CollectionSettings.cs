using System.Collections.Immutable;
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

/// <summary>What one vector of a collection holds, and how it is measured and indexed.</summary>
/// <param name="Dimension">Floats or bits. For sparse vectors, a bound on the indices, or 0 for none.</param>
internal record VectorSettings(Metric Metric, uint Dimension)
{
    /// <summary>As requested; see <see cref="Kind"/>.</summary>
    public DataKind DataKind { get; init; }

    public Tokenizer? Tokenizer { get; init; }

    public Stemming Stemming { get; init; }

    /// <summary>Null when the request had none.</summary>
    public IndexSettings? Index { get; init; }

    /// <summary>What the vector holds.</summary>
    public DataKind Kind => DataKind != DataKind.Unspecified ? DataKind : Metric switch
    {
        Metric.Hamming => DataKind.Bits,
        Metric.Jaccard => Tokenizer is null ? DataKind.Tokens : DataKind.Text,
        Metric.Bm25 => DataKind.Text,
        _ => DataKind.Dense,
    };

    public PointSpace PointSpace => Kind switch
    {
        DataKind.Dense => new(PointKind.Dense, Metric, (int)Dimension),
        DataKind.Bits => new(PointKind.Bits, Metric, (int)Dimension),
        DataKind.Sparse => new(PointKind.Sparse, Metric, 0),
        _ => new(Metric == Metric.Bm25 ? PointKind.Terms : PointKind.Set, Metric, 0),
    };
}

/// <summary>What it inherits describes the unnamed vector.</summary>
internal sealed record CollectionSettings : VectorSettings
{
    public CollectionSettings(Metric metric, uint dimension)
        : base(metric, dimension)
    {
    }

    public CollectionSettings(VectorSettings unnamed)
        : base(unnamed)
    {
    }

    public static ImmutableSortedDictionary<string, VectorSettings> NoVectors { get; } =
        ImmutableSortedDictionary.Create<string, VectorSettings>(StringComparer.Ordinal);

    /// <summary>The named vectors. Stored points refer to them by their place in this order.</summary>
    public ImmutableSortedDictionary<string, VectorSettings> Vectors { get; init; } = NoVectors;

    /// <summary>As requested. Only a cluster acts on this, or on <see cref="Replicas"/>.</summary>
    public uint? Shards { get; init; }

    public uint? Replicas { get; init; }

    /// <summary>What another protocol's adapter keeps with the collection. The engine stores it, and never reads it.</summary>
    public ReadOnlyMemory<byte> Annotation { get; init; }

    public bool HasUnnamedVector => Vectors.IsEmpty || Metric != Metric.Unspecified;

    /// <summary>The most tables that the settings fix for any vector. Null if they fix none.</summary>
    public uint? MostFixedTables => Vectors.Values.Append(this).Max(vector => vector.Index?.Tables);

    /// <param name="vector">Its name, which must be one of the collection's. Empty for the unnamed one.</param>
    public VectorSettings Of(string vector) => vector is "" ? this : Vectors[vector];
}

/// <param name="Vector">Empty for the unnamed one.</param>
internal sealed record IndexUpdate(IndexSettings Index, string Vector = "");

/// <summary>It does nothing unless the annotation is still the expected one, so that no other caller's update is lost.</summary>
internal sealed record AnnotationUpdate(ReadOnlyMemory<byte> Expected, ReadOnlyMemory<byte> Annotation);
