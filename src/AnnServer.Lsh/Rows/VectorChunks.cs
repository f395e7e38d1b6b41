using System.Numerics;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Rows;

/// <summary>
/// The original vectors, in chunks that never move. The list of chunks is immutable: growing or shrinking it makes a new one,
/// while the writer fills the last chunk beyond the rows that any reader knows of.
/// </summary>
internal sealed class VectorChunks : SharedResource
{
    private const int ChunkFloats = 2 << 20;

    private readonly NativeBuffer<float>?[] _chunks;
    private readonly IVectorArchive? _archive;
    private readonly int _rowShift;

    public VectorChunks(int dimension, IVectorArchive? archive)
        : this(dimension, archive, [], 0)
    {
    }

    private VectorChunks(int dimension, IVectorArchive? archive, NativeBuffer<float>?[] chunks, int firstResidentRow)
    {
        (Dimension, _archive, _chunks, FirstResidentRow) = (dimension, archive, chunks, firstResidentRow);
        _rowShift = BitOperations.Log2((uint)Math.Max(1, ChunkFloats / dimension));
        foreach (var chunk in chunks) chunk?.Retain();
    }

    public int Dimension { get; }

    /// <summary>Earlier rows are only in the archive.</summary>
    public int FirstResidentRow { get; }

    public bool HasArchive => _archive is not null;

    public bool HasRoomFor(int row) => row >> _rowShift < _chunks.Length;

    public long ResidentBytes(int rowCount) => (long)(rowCount - FirstResidentRow) * Dimension * sizeof(float);

    public Span<float> Resident(int row) =>
        _chunks[row >> _rowShift]!.Span.Slice((row & ((1 << _rowShift) - 1)) * Dimension, Dimension);

    /// <summary>The row, in place or in <paramref name="spare"/>; empty if the archive no longer has it.</summary>
    public ReadOnlySpan<float> Find(int row, Span<float> spare) =>
        row >= FirstResidentRow ? Resident(row) : _archive!.TryRead(row, spare) ? spare : [];

    /// <exception cref="StaleSnapshotException">The archive no longer has the row.</exception>
    public ReadOnlySpan<float> Read(int row, Span<float> spare) =>
        Find(row, spare) is { IsEmpty: false } vector ? vector : throw new StaleSnapshotException();

    public void ReadArchive(VectorVisitor visit, CancellationToken cancellation) =>
        _archive?.ReadAll(FirstResidentRow, visit, cancellation);

    public VectorChunks WithRoomFor(int row)
    {
        // Most collections never fill their first chunk.
        using var added = new NativeBuffer<float>((long)Dimension << _rowShift, hugePages: _chunks.Length > 0);
        var chunks = new NativeBuffer<float>?[(row >> _rowShift) + 1];
        _chunks.CopyTo(chunks, 0);
        chunks[^1] = added;
        return new(Dimension, _archive, chunks, FirstResidentRow);
    }

    public VectorChunks ArchivedBelow(int row) =>
        new(Dimension, _archive, [.. _chunks.Select((chunk, number) => number < row >> _rowShift ? null : chunk)], row);

    protected override void Free()
    {
        foreach (var chunk in _chunks) chunk?.Dispose();
    }
}
