using System.Numerics;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Forest;

/// <summary>Tables of entries in ascending order. An entry is a 32-bit key above a 32-bit row.</summary>
internal sealed class SortedTables : SharedResource
{
    private readonly NativeBuffer<ulong> _entries;

    /// <summary>For each table, where each value of a key's top bits starts.</summary>
    private readonly NativeBuffer<int> _starts;
    private readonly int _count;
    private readonly int _slotBits;

    public SortedTables(int tables, int count)
    {
        _count = count;
        _slotBits = Math.Max(1, BitOperations.Log2((uint)count) - 2);
        _entries = new((long)tables * count);
        _starts = _entries.Alongside(() => new NativeBuffer<int>(tables * ((1L << _slotBits) + 1)));
    }

    public long Bytes => _entries.Bytes + _starts.Bytes;

    public Span<ulong> this[int table] => _entries.Span.Slice(table * _count, _count);

    public static uint KeyOf(ulong entry) => (uint)(entry >> 32);

    public static int RowOf(ulong entry) => (int)entry;

    /// <summary>Different tables may be filled at the same time, and a table may be filled again.</summary>
    /// <param name="table">The table's number.</param>
    /// <param name="rows">Ascending.</param>
    /// <param name="keys">Each row's is at the row times the stride.</param>
    /// <param name="stride">From one row's key to the next's.</param>
    public void Fill(int table, ReadOnlySpan<int> rows, ReadOnlySpan<uint> keys, int stride)
    {
        Span<int> starts = Starts(table);
        Span<ulong> entries = this[table];
        starts.Clear();
        foreach (var row in rows) starts[Slot(keys[row * stride])]++;
        for (var slot = 1; slot < starts.Length; slot++) starts[slot] += starts[slot - 1];
        for (var i = rows.Length - 1; i >= 0; i--)
        {
            var key = keys[rows[i] * stride];
            entries[--starts[Slot(key)]] = (ulong)key << 32 | (uint)rows[i];
        }

        for (var slot = 1; slot < starts.Length; slot++) entries[starts[slot - 1]..starts[slot]].Sort();
    }

    /// <summary>For each table, finds the first place whose key is no less than that table's key.</summary>
    public void Locate(ReadOnlySpan<uint> keys, Span<int> places)
    {
        // Three passes, so that the tables wait for memory together.
        for (var table = 0; table < keys.Length; table++) Prefetch.Line(in Starts(table)[Slot(keys[table])]);
        for (var table = 0; table < keys.Length; table++)
        {
            var rest = this[table][(places[table] = Starts(table)[Slot(keys[table])])..];
            Prefetch.Start<ulong>(rest[..Math.Min(8, rest.Length)]);
        }

        for (var table = 0; table < keys.Length; table++)
        {
            var found = this[table][places[table]..Starts(table)[Slot(keys[table]) + 1]].BinarySearch((ulong)keys[table] << 32);
            places[table] += found < 0 ? ~found : found;
        }
    }

    protected override void Free()
    {
        _entries.Dispose();
        _starts.Dispose();
    }

    private int Slot(uint key) => (int)(key >> (32 - _slotBits));

    private Span<int> Starts(int table) => _starts.Span.Slice(table * ((1 << _slotBits) + 1), (1 << _slotBits) + 1);
}
