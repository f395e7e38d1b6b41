using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Points;

namespace AnnServer.Lsh.Rows;

/// <summary>
/// The original points, in chunks that never move. Each row has a slot, which holds the point or, where points differ in size,
/// its place in a heap. The lists of chunks are immutable: growing or shrinking one makes a new store, while the writer fills
/// the last chunks beyond the rows that any reader knows of.
/// </summary>
internal sealed class RowStore : SharedResource
{
    private const int ChunkBytes = 8 << 20;

    private readonly NativeBuffer<byte>?[] _slots;
    private readonly NativeBuffer<byte>[]? _heap;
    private readonly IVectorArchive? _archive;
    private readonly int _slotBytes;
    private readonly int _rowShift;

    /// <param name="space">What the rows hold.</param>
    /// <param name="archive">Only for dense vectors.</param>
    public RowStore(PointSpace space, IVectorArchive? archive)
        : this(space, archive, [], space.PointBytes is null ? [] : null, 0)
    {
    }

    private RowStore(
        PointSpace space, IVectorArchive? archive, NativeBuffer<byte>?[] slots, NativeBuffer<byte>[]? heap, int firstResidentRow)
    {
        Space = space;
        _archive = archive;
        _slots = slots;
        _heap = heap;
        FirstResidentRow = firstResidentRow;
        _slotBytes = space.PointBytes ?? Unsafe.SizeOf<Place>();
        _rowShift = BitOperations.Log2((uint)Math.Max(1, ChunkBytes / _slotBytes));
        foreach (var chunk in slots.Concat(heap ?? [])) chunk?.Retain();
    }

    public PointSpace Space { get; }

    /// <summary>Earlier rows are only in the archive.</summary>
    public int FirstResidentRow { get; }

    public bool HasArchive => _archive is not null;

    public long ResidentBytes(int rowCount) => (long)(rowCount - FirstResidentRow) * _slotBytes + HeapBytes(rowCount);

    public double MeanPointBytes(int rowCount) => _heap is null ? _slotBytes : HeapBytes(rowCount) / Math.Max(1.0, rowCount);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public PointView Resident(int row)
    {
        if (_heap is null) return new(Slot(row));
        ref readonly var place = ref PlaceOf(row);
        return new(_heap[place.Chunk].Span.Slice(place.Offset, place.Length));
    }

    /// <summary>Asks memory for the row's slot.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void FetchSlot(int row)
    {
        if (row >= FirstResidentRow) Prefetch.Start<byte>(Slot(row));
    }

    /// <summary>Asks memory for what the row's slot points to.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void FetchHeap(int row)
    {
        if (_heap is not null) Prefetch.Start(Resident(row).Bytes);
    }

    /// <summary>The row, in place or in <paramref name="spare"/>; false if the archive no longer has it.</summary>
    public bool TryRead(int row, ref Scratch<float> spare, out PointView point)
    {
        var isResident = row >= FirstResidentRow;
        var vector = isResident ? [] : spare.Resize(Space.Dimension);
        point = isResident ? Resident(row) : (ReadOnlySpan<float>)vector;
        return isResident || _archive!.TryRead(row, vector);
    }

    /// <exception cref="StaleSnapshotException">The archive no longer has the row.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public PointView Read(int row, ref Scratch<float> spare) =>
        row >= FirstResidentRow ? Resident(row)
        : TryRead(row, ref spare, out var point) ? point
        : throw new StaleSnapshotException();

    public void ReadArchive(VectorVisitor visit, CancellationToken cancellation) =>
        _archive?.ReadAll(FirstResidentRow, visit, cancellation);

    /// <summary>Stores the row after the last, and returns this store or a new one that has a chunk more.</summary>
    public RowStore Append(int row, PointView point)
    {
        var length = point.Bytes.Length;
        if (_heap is null) ArgumentOutOfRangeException.ThrowIfNotEqual(length, _slotBytes, nameof(point));
        var last = _heap is null || row == 0 ? default : PlaceOf(row - 1);
        var needsHeap = _heap is not null && (row == 0 || _heap[^1].Bytes - last.Offset - last.Length < length);
        var store = needsHeap || row >> _rowShift == _slots.Length ? Grown(row, needsHeap ? length : null) : this;
        if (store._heap is not { } heap)
        {
            point.Bytes.CopyTo(store.Slot(row));
            return store;
        }

        var place = store.PlaceOf(row) = new(heap.Length - 1, needsHeap ? 0 : last.Offset + last.Length, length);
        point.Bytes.CopyTo(heap[^1].Span[place.Offset..]);
        return store;
    }

    public RowStore ArchivedBelow(int row) =>
        new(Space, _archive, [.. _slots.Select((chunk, number) => number < row >> _rowShift ? null : chunk)], _heap, row);

    protected override void Free()
    {
        foreach (var chunk in _slots.Concat(_heap ?? [])) chunk?.Dispose();
    }

    private RowStore Grown(int row, int? heapBytes)
    {
        // Most collections never fill their first chunks.
        using var slots = row >> _rowShift < _slots.Length
            ? null
            : new NativeBuffer<byte>((long)_slotBytes << _rowShift, hugePages: row > 0);
        using var heap = heapBytes is { } least ? new NativeBuffer<byte>(Math.Max(least, ChunkBytes), hugePages: row > 0) : null;
        return new(
            Space, _archive, slots is null ? _slots : [.. _slots, slots], heap is null ? _heap : [.. _heap!, heap],
            FirstResidentRow);
    }

    private long HeapBytes(int rowCount)
    {
        if (_heap is null || rowCount == 0) return 0;
        var last = PlaceOf(rowCount - 1);
        return (long)last.Chunk * ChunkBytes + last.Offset + last.Length + ExcessBefore(last.Chunk);

        long ExcessBefore(int chunk)
        {
            var excess = 0L;
            for (var i = 0; i < chunk; i++) excess += _heap[i].Bytes - ChunkBytes;
            return excess;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<byte> Slot(int row) =>
        _slots[row >> _rowShift]!.Span.Slice((row & ((1 << _rowShift) - 1)) * _slotBytes, _slotBytes);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref Place PlaceOf(int row) => ref MemoryMarshal.AsRef<Place>(Slot(row));

    private readonly record struct Place(int Chunk, int Offset, int Length);
}
