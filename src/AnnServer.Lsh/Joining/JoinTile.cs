using AnnServer.Lsh.Forest;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Points;

namespace AnnServer.Lsh.Joining;

/// <summary>
/// A stretch of a bucket, copied out so that it stays in the cache. With signatures, a point is copied only once it is needed.
/// </summary>
internal sealed class JoinTile(JoinMembers members, JoinHashes hashes)
{
    private const int MostMembers = 1024;
    private const int MostBytes = 128 << 10;

    /// <summary>Points that few pairs need may take this much, if all are needed after all.</summary>
    private const int MostBytesOnDemand = 1 << 20;

    private readonly int[] _members = new int[MostMembers];
    private readonly Range?[] _places = new Range?[MostMembers];
    private readonly Signature[] _signatures = new Signature[hashes.MostDiffering is null ? 0 : MostMembers];
    private readonly int _mostDiffering = hashes.MostDiffering ?? 0;
    private readonly int _capacity = hashes.MostDiffering is null
        ? MostMembers
        : (int)Math.Clamp(MostBytesOnDemand / members.MeanPointBytes, 1, MostMembers);

    private Scratch<byte> _points;

    public int Count { get; private set; }

    /// <summary>Takes as many of a sorted table's entries as fit.</summary>
    public void Load(ReadOnlySpan<ulong> entries)
    {
        _points.Clear();
        for (Count = 0; Count < Math.Min(entries.Length, _capacity) && _points.Span.Length < MostBytes; Count++)
        {
            _members[Count] = SortedTables.RowOf(entries[Count]);
            _places[Count] = null;
            if (_signatures.Length > 0) _signatures[Count] = hashes.Signatures[_members[Count]];
            else _places[Count] = Copy(Count);
        }
    }

    /// <summary>The first place from this one on that has to be measured against a member, or <see cref="Count"/>.</summary>
    public int NextCandidate(int member, int place) => _signatures.Length == 0
        ? place
        : place + hashes.Signatures[member].FindClose(_signatures.AsSpan(place..Count), _mostDiffering);

    public int MemberAt(int place) => _members[place];

    /// <summary>It lasts until the next is asked for.</summary>
    public PointView PointAt(int place)
    {
        var range = _places[place] ??= Copy(place);
        return new(_points.Span[range]);
    }

    private Range Copy(int place)
    {
        var point = members.Read(_members[place]).Bytes;
        point.CopyTo(_points.Extend(point.Length));
        return (_points.Span.Length - point.Length).._points.Span.Length;
    }
}
