using System.Text;

namespace AnnServer.Files;

/// <summary>What is known about a file. Whatever is unset is worked out from its contents, or refused as ambiguous.</summary>
internal sealed record ReadOptions
{
    /// <summary>Narrows the kinds of data that are looked for.</summary>
    public Metric Metric { get; init; }

    /// <summary>The kind that a collection already holds.</summary>
    public DataKind Kind { get; init; }

    /// <summary>The dimension that a collection already has, or 0.</summary>
    public int Dimension { get; init; }

    public FileFormat? Format { get; init; }

    public Encoding? Encoding { get; init; }

    /// <summary>A space stands for any run of spaces and tabs.</summary>
    public char? Delimiter { get; init; }

    public char? DecimalMark { get; init; }

    public bool? HasHeader { get; init; }

    public int? SkippedLines { get; init; }

    public bool IgnoresQuotes { get; init; }

    public string? IdColumn { get; init; }

    /// <summary>Numbers the rows even when a column looks like ids.</summary>
    public bool UsesRowIds { get; init; }

    /// <summary>Names, numbers from 1, and ranges of either as FIRST:LAST.</summary>
    public IReadOnlyList<string> DataColumns { get; init; } = [];

    public IReadOnlyList<string> IgnoredColumns { get; init; } = [];

    /// <summary>Beside these, the file's data is optional. It fills the unnamed vector.</summary>
    public IReadOnlyList<NamedVector> NamedVectors { get; init; } = [];

    /// <summary>The collection has only named vectors.</summary>
    public bool LacksUnnamedVector { get; init; }

    /// <summary>The points are to be stored, so an export's named vectors must not be passed over.</summary>
    public bool NeedsEveryVector { get; init; }

    public string? ExpiryColumn { get; init; }

    /// <summary>Joins the keys of nested objects with dots, and leaves out nulls.</summary>
    public bool Flattens { get; init; }

    /// <summary>In an HDF5 file.</summary>
    public string? Dataset { get; init; }

    /// <summary>Makes an HDF5 file's "test" the default, in place of "train".</summary>
    public bool HoldsQueries { get; init; }

    /// <summary>Each number is a byte of eight bits.</summary>
    public bool HasPackedBits { get; init; }

    public bool SkipsBadRows { get; init; }

    /// <summary>Whether only a format with columns will do.</summary>
    public bool NeedsColumns => IdColumn is not null || DataColumns.Count > 0 || ExpiryColumn is not null || LacksUnnamedVector
        || NamedVectors.Any(vector => vector.Column is not null);

    /// <summary>What a row of numbers becomes.</summary>
    public DataKind NumbersKind => Wants(DataKind.Dense) ? DataKind.Dense : Wants(DataKind.Bits) ? DataKind.Bits : DataKind.Dense;

    public bool Wants(DataKind kind) => Kind != DataKind.Unspecified ? kind == Kind : Metric switch
    {
        Metric.Unspecified => !HasPackedBits || kind == DataKind.Bits,
        Metric.Hamming => kind == DataKind.Bits,
        Metric.Jaccard => kind is DataKind.Tokens or DataKind.Text,
        Metric.Bm25 => kind == DataKind.Text,
        _ => kind is DataKind.Dense or DataKind.Sparse,
    };
}
