using System.Numerics;
using AnnServer.Lsh.Forest;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Points;

namespace AnnServer.Lsh.Joining;

/// <summary>
/// Compares the points in each bucket of a sorted table. A pair belongs to the first table in which it collides, so no list of
/// the pairs that were found is needed. A large bucket is taken a tile at a time, which stays in the cache.
/// </summary>
/// <param name="members">The points.</param>
/// <param name="radius">Inclusive.</param>
/// <param name="keys">Each member's key in each table, member by member.</param>
/// <param name="tables">How many keys a member has.</param>
/// <param name="sorted">Holds the table that is to be compared.</param>
internal sealed class BucketJoin(JoinMembers members, double radius, NativeBuffer<uint> keys, int tables, SortedTables sorted)
{
    private const int TileBytes = 128 << 10, MostInTile = 1024;

    /// <summary>A step ends after this many pairs, or once it has compared this many bytes, which takes about 10 ms.</summary>
    private const int PairsPerStep = 4096, BytesPerStep = 128 << 20;

    private readonly Ruler _ruler = new();
    private readonly List<RowPair> _pairs = [];
    private Scratch<byte> _tile;
    private Scratch<int> _tileEnds;
    private long _bytesCompared;

    /// <summary>Of the latest step.</summary>
    public IReadOnlyList<RowPair> Pairs => _pairs;

    /// <summary>Each step gives the share of the table that is done.</summary>
    public IEnumerable<double> Compare(int table)
    {
        for (int start = 0, end; start < members.Count; start = end)
        {
            // A bucket lists the first side's members before the other's.
            (var firstOther, end) = Bucket(start);
            var (tileStart, leftEnd) = members.IsSelfJoin ? (start + 1, end) : (firstOther, firstOther);
            for (int firstTile = tileStart, tileEnd; tileStart < end && leftEnd > start; tileStart = tileEnd)
            {
                tileEnd = LoadTile(tileStart, end);
                for (var left = start; left < Math.Min(leftEnd, tileEnd - 1); left++)
                {
                    CompareWithTile(table, left, tileStart);
                    if (_pairs.Count < PairsPerStep && _bytesCompared < BytesPerStep) continue;
                    var tilesDone = (double)(tileStart - firstTile) / (end - firstTile);
                    yield return (start + (end - start) * tilesDone * (members.IsSelfJoin ? tilesDone : 1)) / members.Count;
                    BeginStep();
                }
            }
        }

        yield return 1;
        BeginStep();
    }

    private void BeginStep()
    {
        _pairs.Clear();
        _bytesCompared = 0;
    }

    private (int FirstOther, int End) Bucket(int start)
    {
        var entries = sorted[0];
        var (firstOther, end) = (start, start);
        for (; end < entries.Length && SortedTables.KeyOf(entries[end]) == SortedTables.KeyOf(entries[start]); end++)
            firstOther += SortedTables.RowOf(entries[end]) < members.FirstSideCount ? 1 : 0;
        return (firstOther, end);
    }

    /// <summary>Copies out the points from a place on, and returns where it stopped.</summary>
    private int LoadTile(int place, int end)
    {
        _tile.Clear();
        _tileEnds.Clear();
        for (; place < end && _tile.Span.Length < TileBytes && _tileEnds.Span.Length < MostInTile; place++)
        {
            var point = members.Read(SortedTables.RowOf(sorted[0][place])).Bytes;
            point.CopyTo(_tile.Extend(point.Length));
            _tileEnds.Add(_tile.Span.Length);
        }

        return place;
    }

    private void CompareWithTile(int table, int left, int tileStart)
    {
        ReadOnlySpan<ulong> entries = sorted[0];
        ReadOnlySpan<int> ends = _tileEnds.Span;
        var member = SortedTables.RowOf(entries[left]);
        var earlierKeys = keys.Span.Slice(member * tables, table);
        var isLoaded = false;
        for (var i = Math.Max(0, left + 1 - tileStart); i < ends.Length; i++)
        {
            var other = SortedTables.RowOf(entries[tileStart + i]);
            var point = _tile.Span[(i == 0 ? 0 : ends[i - 1])..ends[i]];
            _bytesCompared += 64 + point.Length;
            if (AnyEqual(earlierKeys, keys.Span.Slice(other * tables, table))) continue;
            if (!isLoaded) _ruler.Load(members.Space, members.Read(member));
            isLoaded = true;
            if (_ruler.Distance(new(point)) is var distance && distance <= radius)
                _pairs.Add(new(members.RowOf(member), members.RowOf(other), distance));
        }
    }

    private static bool AnyEqual(ReadOnlySpan<uint> a, ReadOnlySpan<uint> b)
    {
        var i = 0;
        for (; i <= a.Length - Vector<uint>.Count; i += Vector<uint>.Count)
            if (Vector.EqualsAny(Vector.Create(a[i..]), Vector.Create(b[i..]))) return true;
        for (; i < a.Length; i++)
            if (a[i] == b[i]) return true;
        return false;
    }
}
