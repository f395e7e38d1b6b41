using System.Runtime.CompilerServices;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Cells;

/// <summary>A cell, whose entries are points, or a region, whose entries are the centres of cells.</summary>
/// <param name="FirstBlock">Its blocks are adjacent.</param>
/// <param name="Count">All its entries.</param>
/// <param name="OwnCount">The first entries, for which this is the nearest bucket. The rest are second copies.</param>
/// <param name="FirstOwn">The number of the first own entry. The other own entries follow in order.</param>
/// <param name="Radius">No point that belongs here, directly or through a cell, is further from the centre.</param>
/// <param name="Residual">The typical distance of its own entries from the centre.</param>
/// <param name="OffsetUnit">What 1 stands for in an entry's offset.</param>
/// <param name="SlopeUnit">What 1 stands for in an entry's slope.</param>
internal readonly record struct Bucket(
    int FirstBlock, int Count, int OwnCount, int FirstOwn, float Radius, float Residual, float OffsetUnit, float SlopeUnit)
{
    public static int BlocksFor(int entries) => (entries + ResidualScan.Entries - 1) / ResidualScan.Entries;

    /// <summary>
    /// Cuts a list of ascending places to those below the count. A scan also passes places in the last block's padding.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Span<int> Before(int count, Span<int> places)
    {
        var length = places.Length;
        while (length > 0 && places[length - 1] >= count) length--;
        return places[..length];
    }
}

/// <summary>
/// Buckets of sketches, each with a centre c. An entry for x keeps the signs s of its rotated residual r = x - c, and the slope
/// f = |r|^2 / sum |r_i|. Then f (s . v) estimates r . v without bias (Gao and Long 2024, RaBitQ), and so
/// <code>|q - x|^2 ~ |q - c|^2 - 2 f (s . q) + [|r|^2 + 2 f (s . c)]</code>
/// The bracket is the entry's offset. Since it holds the centre's share, one lookup table for q serves every bucket.
/// </summary>
internal sealed class Buckets : IDisposable
{
    private readonly NativeBuffer<CacheLine> _memory;
    private readonly int _linesPerBlock;

    /// <summary>Copies the centres.</summary>
    public Buckets(CodeList centres, long blockCount)
    {
        All = new Bucket[centres.Count];
        _linesPerBlock = ResidualScan.LinesPerBlock(centres.Width);
        _memory = new(blockCount * _linesPerBlock);
        Centres = _memory.Alongside(() => centres.Select([.. Enumerable.Range(0, centres.Count)]));
    }

    public Bucket[] All { get; }

    public CodeList Centres { get; }

    public int BlockBytes => _linesPerBlock * 64;

    public long Bytes => _memory.Bytes + Centres.Bytes + (long)All.Length * Unsafe.SizeOf<Bucket>();

    public ReadOnlySpan<CacheLine> Memory => _memory.Span;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<CacheLine> Blocks(int first, int count) => _memory.Span.Slice(first * _linesPerBlock, count * _linesPerBlock);

    /// <summary>The point or cell that one of a bucket's entries stands for.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int NumberOf(in Bucket bucket, int entry) => (int)Word(bucket, entry, linesFromEnd: 1);

    public float SlopeOf(in Bucket bucket, int entry) => (Word(bucket, entry, linesFromEnd: 2) & 0xFFFF) * bucket.SlopeUnit;

    public void Dispose()
    {
        _memory.Dispose();
        Centres.Dispose();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private uint Word(in Bucket bucket, int entry, int linesFromEnd)
    {
        var nextBlock = bucket.FirstBlock + (int)((uint)entry / ResidualScan.Entries) + 1;
        return _memory.Span[nextBlock * _linesPerBlock - linesFromEnd][(int)((uint)entry % ResidualScan.Entries)];
    }
}
