using AnnServer.Benchmarks.Data;

namespace AnnServer.Benchmarks.Growth;

/// <summary>Unit vectors that are made a chunk at a time, so that a large set is never held twice.</summary>
internal interface IStreamedPoints
{
    /// <summary>Complete once <see cref="Chunks"/> has run to its end.</summary>
    Matrix Queries { get; }

    /// <summary>The query's nearest point. Known once <see cref="Chunks"/> has run to its end.</summary>
    int RowOf(int query);

    /// <summary>Each chunk is overwritten by the next.</summary>
    IEnumerable<Matrix> Chunks();
}
