using AnnServer.Engine.Rows;

namespace AnnServer.Engine.Filtering;

/// <summary>
/// The live rows of a snapshot that pass a filter. A few are kept as a list, so that they cost nothing for the rows that do not
/// pass. More are kept as a bitmap.
/// </summary>
internal sealed class Matches : IDisposable
{
    private int? _count;

    /// <param name="list">In ascending order.</param>
    public Matches(int[] list) => List = list;

    /// <summary>Takes over the bitmap.</summary>
    public Matches(RowSet bitmap) => Bitmap = bitmap;

    /// <summary>Null if there is a bitmap instead.</summary>
    public int[]? List { get; }

    public RowSet? Bitmap { get; }

    public int Count => _count ??= List?.Length ?? Bitmap!.Count();

    public bool Contains(int row) => Bitmap?.Contains(row) ?? List.AsSpan().BinarySearch(row) >= 0;

    /// <summary>In ascending order.</summary>
    public IEnumerable<int> Rows() => List ?? Bitmap!.Rows();

    public void Dispose() => Bitmap?.Dispose();
}
