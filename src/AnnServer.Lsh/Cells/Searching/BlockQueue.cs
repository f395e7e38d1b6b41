using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Cells.Searching;

/// <summary>
/// A scan waits for memory, not for arithmetic. This keeps a fixed number of bytes on their way, across the ends of cells.
/// Reused by one thread.
/// </summary>
internal sealed class BlockQueue
{
    private const int BytesAhead = 8192;

    private const int Batch = 32;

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
            var count = Bucket.BlocksFor(_isOwnOnly ? cell.OwnCount : cell.Count);

            // Whole registers are written and the excess is dropped, since a loop of varying length would mispredict its end.
            var listed = _blocks.Span.Length;
            var added = _blocks.Extend((count + Batch - 1) & -Batch);
            for (var i = 0; i < added.Length; i += Batch)
            {
                var numbers = Vector512<int>.Indices + Vector512.Create(cell.FirstBlock + i);
                numbers.CopyTo(added[i..]);
                (numbers + Vector512.Create(Batch / 2)).CopyTo(added[(i + Batch / 2)..]);
            }

            _blocks.Resize(listed + count);
        }

        var blocks = _blocks.Span;
        return blocks[Math.Min(start, blocks.Length)..Math.Min(end, blocks.Length)];
    }
}
