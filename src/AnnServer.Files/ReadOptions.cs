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

    /// <summary>In an HDF5 file.</summary>
    public string? Dataset { get; init; }

    /// <summary>Makes an HDF5 file's "test" the default, in place of "train".</summary>
    public bool HoldsQueries { get; init; }

    /// <summary>Each number is a byte of eight bits.</summary>
    public bool HasPackedBits { get; init; }

    public bool SkipsBadRows { get; init; }

    /// <summary>What a row of numbers becomes.</summary>
    public DataKind NumbersKind => Wants(DataKind.Dense) ? DataKind.Dense : Wants(DataKind.Bits) ? DataKind.Bits : DataKind.Dense;

    public bool Wants(DataKind kind) => Kind != DataKind.Unspecified ? kind == Kind : Metric switch
    {
        Metric.Unspecified => !HasPackedBits || kind == DataKind.Bits,
        Metric.Hamming => kind == DataKind.Bits,
        Metric.Jaccard => kind is DataKind.Tokens or DataKind.Text,
        _ => kind is DataKind.Dense or DataKind.Sparse,
    };
}
