using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Tables;

/// <summary>
/// Every table's entries, sorted by bucket, in <see cref="SketchBlock"/>s, so that a bucket is one sequential read. A block
/// may span buckets; the extra entries that a scan meets do no harm. Any one table lists all the rows.
/// </summary>
internal sealed class BucketTables : SharedResource
{
    private const int Entries = SketchBlock.Entries;

    private readonly NativeBuffer<CacheLine> _blocks;
    private readonly NativeBuffer<uint> _starts;
    private readonly int _slots;
    private readonly int _blocksPerTable;

    public BucketTables(int tables, int slotBits, int count, int sketchBytes)
    {
        _slots = 1 << slotBits;
        _blocksPerTable = (count + Entries - 1) / Entries;
        _blocks = new((long)tables * _blocksPerTable * SketchBlock.Lines(sketchBytes));
        _starts = _blocks.Alongside(() => new NativeBuffer<uint>((long)tables * _slots + 1));
        _starts.Span[^1] = checked((uint)((long)tables * _blocksPerTable * Entries));
    }

    public ReadOnlySpan<CacheLine> Blocks => _blocks.Span;

    public long Bytes => _blocks.Bytes + _starts.Bytes;

    /// <summary>Where each of a table's buckets starts, counted in entries over all the tables.</summary>
    public ReadOnlySpan<uint> StartsOf(int table) => _starts.Span.Slice(table * _slots, _slots);

    /// <summary>Counting-sorts the rows into one table. Different tables may be filled at the same time.</summary>
    /// <param name="table">The table's number.</param>
    /// <param name="rows">The rows to enter, counted from the segment's first.</param>
    /// <param name="slots">Each row's slot in this table, by row.</param>
    /// <param name="sketches">By row.</param>
    public void Fill(int table, ReadOnlySpan<int> rows, ReadOnlySpan<int> slots, SketchList sketches)
    {
        using var cursors = new NativeBuffer<int>(_slots);
        using var order = new NativeBuffer<int>(rows.Length);
        Span<int> next = cursors.Span;
        Span<int> sorted = order.Span;
        foreach (var row in rows) next[slots[row]]++;
        var starts = _starts.Span.Slice(table * _slots, _slots);
        for (int slot = 0, start = 0; slot < _slots; slot++)
        {
            var size = next[slot];
            starts[slot] = (uint)table * (uint)_blocksPerTable * Entries + (uint)start;
            next[slot] = start;
            start += size;
        }
        foreach (var row in rows) sorted[next[slots[row]]++] = row;

        var lines = SketchBlock.Lines(sketches.SketchBytes);
        for (var number = 0; number < _blocksPerTable; number++)
        {
            var block = _blocks.Span.Slice((table * _blocksPerTable + number) * lines, lines);
            for (var entry = 0; entry < Entries; entry++)
            {
                // The last block is filled up with repeats.
                var row = sorted[Math.Min(number * Entries + entry, sorted.Length - 1)];
                sketches.Fetch(sorted[Math.Min((number + 1) * Entries + entry, sorted.Length - 1)]);
                SketchBlock.Write(block, entry, sketches.Signs(row), sketches.Words(row), row);
            }
        }
    }

    /// <summary>For a single table of one bucket, whose places are filled in order.</summary>
    public void Append(int place, int row, ReadOnlySpan<byte> signs, SketchWords words)
    {
        var lines = SketchBlock.Lines(signs.Length);
        SketchBlock.Write(_blocks.Span.Slice(place / Entries * lines, lines), place % Entries, signs, words, row);
    }

    /// <summary>Lists the blocks that hold the buckets' entries. False when there are more than the limit.</summary>
    public bool TryListBlocks(ReadOnlySpan<int> buckets, int limit, ref Scratch<int> blocks)
    {
        const int Ahead = 24;
        const int Unrolled = 4;
        ReadOnlySpan<uint> starts = _starts.Span;
        var listed = blocks.Resize(Math.Max(1024, 2 * buckets.Length));
        var count = 0;
        foreach (var bucket in buckets[..Math.Min(Ahead, buckets.Length)]) Prefetch.Line(in starts[bucket]);
        for (var i = 0; i < buckets.Length; i++)
        {
            if (i + Ahead < buckets.Length) Prefetch.Line(in starts[buckets[i + Ahead]]);
            uint start = starts[buckets[i]];
            uint end = starts[buckets[i] + 1];
            var first = (int)(start / Entries);
            var length = ((int)((end + Entries - 1) / Entries) - first) & -(start < end ? 1 : 0);
            if (count + length > limit) return false;
            if (count + length + Unrolled > listed.Length) listed = blocks.Resize(2 * (count + length + Unrolled));

            // Most buckets are a few blocks long. Writing four whatever the length spares a mispredicted branch.
            listed[count] = first;
            listed[count + 1] = first + 1;
            listed[count + 2] = first + 2;
            listed[count + 3] = first + 3;
            for (var block = Unrolled; block < length; block++) listed[count + block] = first + block;
            count += length;
        }

        blocks.Resize(count);
        return true;
    }

    protected override void Free()
    {
        _blocks.Dispose();
        _starts.Dispose();
    }
}
