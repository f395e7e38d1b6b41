using System.IO.Hashing;
using System.Numerics;
using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Cells.Building;

/// <summary>
/// Finds the vectors that many rows hold. No clustering can part such rows, so they share one entry and cannot swell a cell.
/// Vectors are compared by 64-bit hashes.
/// </summary>
internal static class DuplicateRows
{
    private const int LeastCopies = 8;

    /// <summary>Each set of rows, ascending, under its first.</summary>
    public static Dictionary<int, int[]> Find(RowSource source)
    {
        var hashes = new ulong[source.Range.Length];
        source.VisitAll(() => (row, point) => hashes[row] = XxHash3.HashToUInt64(point.Bytes));

        // Counting by a part of the hash rules out nearly all rows, without a dictionary of them.
        var counts = new byte[BitOperations.RoundUpToPowerOf2((uint)source.Rows.Length + 1)];
        var mask = (ulong)counts.Length - 1;
        foreach (var row in source.Rows)
        {
            ref var count = ref counts[hashes[row] & mask];
            if (count < LeastCopies) count++;
        }

        return source.Rows.Where(row => counts[hashes[row] & mask] == LeastCopies)
            .GroupBy(row => hashes[row])
            .Where(group => group.Count() >= LeastCopies)
            .ToDictionary(group => group.First(), group => group.ToArray());
    }
}
