using System.Numerics;
using AnnServer.Lsh.Forest;
using AnnServer.Lsh.Points;

namespace AnnServer.Lsh.Joining;

/// <summary>
/// Compares the points in each bucket of a sorted table. A pair belongs to the first table in which it collides, so no list of
/// the pairs that were found is needed. A large bucket is taken a tile at a time, which stays in the cache.
/// </summary>
/// <param name="members">The points.</param>
/// <param name="radius">Inclusive.</param>
/// <param name="hashes">Of every member.</param>
/// <param name="sorted">Holds the table that is to be compared.</param>
internal sealed class BucketJoin(JoinMembers members, double radius, JoinHashes hashes, SortedTables sorted)
{
    /// <summary>A step ends after this many pairs, or once it has compared this many bytes, which takes about 10 ms.</summary>
    private const int PairsPerStep = 4096;
    private const int BytesPerStep = 128 << 20;

    /// <summary>What a look at a pair's signatures, or at its keys, counts as.</summary>
    private const int BytesPerLook = 32;

    private readonly DistanceComputer _distances = new();
    private readonly List<RowPair> _pairs = [];
    private readonly JoinTile _tile = new(members, hashes);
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
                _tile.Load(sorted[0][tileStart..end]);
                tileEnd = tileStart + _tile.Count;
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
        var firstOther = start;
        var end = start;
        for (; end < entries.Length && SortedTables.KeyOf(entries[end]) == SortedTables.KeyOf(entries[start]); end++)
            firstOther += SortedTables.RowOf(entries[end]) < members.FirstSideCount ? 1 : 0;
        return (firstOther, end);
    }

    private void CompareWithTile(int table, int left, int tileStart)
    {
        var member = SortedTables.RowOf(sorted[0][left]);
        var keys = hashes.Keys;
        var tables = hashes.Tables;
        var earlierKeys = keys.Slice(member * tables, table);
        var isLoaded = false;
        var first = Math.Max(0, left + 1 - tileStart);
        _bytesCompared += BytesPerLook * (_tile.Count - first);
        for (var i = _tile.NextCandidate(member, first); i < _tile.Count; i = _tile.NextCandidate(member, i + 1))
        {
            var other = _tile.MemberAt(i);
            _bytesCompared += BytesPerLook + earlierKeys.Length;
            if (AnyEqual(earlierKeys, keys.Slice(other * tables, table))) continue;
            if (!isLoaded) _distances.Load(members.Space, members.Read(member));
            isLoaded = true;
            var point = _tile.PointAt(i);
            _bytesCompared += point.Bytes.Length;
            if (_distances.Distance(point) is var distance && distance <= radius)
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
