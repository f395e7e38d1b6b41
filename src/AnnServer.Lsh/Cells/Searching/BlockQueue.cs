using System.Runtime.CompilerServices;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Cells.Searching;

/// <summary>
/// A scan waits for memory, not for arithmetic. This keeps a fixed number of bytes on their way, across the ends of cells.
/// Reused by one thread.
/// </summary>
internal sealed class BlockQueue
{
    private static readonly int BytesAhead = (int)Tune.Get("ahead", 8192);

    private Scratch<int> _blocks;
    private int _lead;
    private int _read;
    private int _nextVisit;
    private bool _isOwnOnly;

    /// <summary>Starts to fetch the first blocks.</summary>
    public void Begin(Buckets cells, ReadOnlySpan<CellVisit> visits, bool isOwnOnly)
    {
        _blocks.Clear();
        _lead = 1 + BytesAhead / cells.BlockBytes;
        _read = 0;
        _nextVisit = 0;
        _isOwnOnly = isOwnOnly;
        foreach (var block in Listed(cells, visits, 0, _lead)) Prefetch.All<CacheLine>(cells.Blocks(block, 1));
    }

    /// <summary>The blocks to prefetch while this many more are read.</summary>
    public ReadOnlySpan<int> Advance(Buckets cells, ReadOnlySpan<CellVisit> visits, int blockCount)
    {
        _read += blockCount;
        return Listed(cells, visits, _read + _lead - blockCount, _read + _lead);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<int> Listed(Buckets cells, ReadOnlySpan<CellVisit> visits, int start, int end)
    {
        while (_blocks.Span.Length < end && _nextVisit < visits.Length)
        {
            ref readonly var cell = ref cells.All[visits[_nextVisit++].Cell];
            var added = _blocks.Extend(Bucket.BlocksFor(_isOwnOnly ? cell.OwnCount : cell.Count));
            for (var i = 0; i < added.Length; i++) added[i] = cell.FirstBlock + i;
        }

        var blocks = _blocks.Span;
        return blocks[Math.Min(start, blocks.Length)..Math.Min(end, blocks.Length)];
    }
}
