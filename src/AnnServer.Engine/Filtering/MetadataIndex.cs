using System.Runtime.CompilerServices;
using AnnServer.Engine.Metadata;
using AnnServer.Engine.Rows;

namespace AnnServer.Engine.Filtering;

/// <summary>
/// A posting for every scalar in every row's metadata. New postings wait in a short unsorted tail, and then join sorted runs that
/// merge in pairs. Removed rows keep their postings. One thread writes, and any may read what it has published.
/// </summary>
internal sealed class MetadataIndex
{
    private const int TailLength = 1 << 10;

    // Bounds the pause that a merge of runs adds to a write.
    private const int MaxRunLength = 1 << 18;

    private readonly PagedList<ArraySegment<byte>> _keys = new();
    private readonly ByteMap _keyNumbers;
    private PostingRun[] _runs = [];
    private Term[] _tailTerms = [];
    private int[] _tailRows = [];
    private int _tailCount;
    private volatile Postings _published;

    public MetadataIndex()
    {
        _keyNumbers = new ByteMap(key => _keys[key]);
        _published = new Postings(_keyNumbers, _runs, default, default, 0);
    }

    public Postings Published => _published;

    public long MemoryBytes =>
        _keys.MemoryBytes + _keyNumbers.MemoryBytes + _published.Runs.Sum(run => run.MemoryBytes)
        + _tailTerms.Length * (Unsafe.SizeOf<Term>() + sizeof(int));

    /// <param name="metadata">Must never change, because the index points into it.</param>
    public void Add(int row, ArraySegment<byte> metadata)
    {
        for (var reader = new MetadataReader(metadata); reader.HasMore;) AddValue(row, NumberOf(reader.ReadText()), ref reader);
    }

    public void Publish(int rowCount) =>
        _published = new Postings(
            _keyNumbers, _runs, _tailTerms.AsMemory(0, _tailCount), _tailRows.AsMemory(0, _tailCount), rowCount);

    private int NumberOf(ArraySegment<byte> key)
    {
        var number = _keyNumbers.Probe(key, out var place);
        if (number == ByteMap.Missing) _keyNumbers.Set(place, number = _keys.Add(key));
        return number;
    }

    private void AddValue(int row, int key, ref MetadataReader reader)
    {
        var tag = reader.ReadTag();
        var elements = tag == MetadataTag.List ? reader.ReadCount() : 0;
        for (var i = 0; i < elements; i++) AddValue(row, key, ref reader);
        if (elements > 0) return;

        if (_tailCount == _tailTerms.Length) StartTail();
        _tailRows[_tailCount] = row;
        _tailTerms[_tailCount++] = tag switch
        {
            MetadataTag.Text => Term.Of(key, reader.ReadText()),
            MetadataTag.Integer => Term.Of(key, reader.ReadInteger()),
            MetadataTag.Number => Term.Of(key, reader.ReadNumber()),
            MetadataTag.List => Term.First(key, TermClass.EmptyList),
            _ => Term.Of(key, tag == MetadataTag.True),
        };
    }

    private void StartTail()
    {
        if (_tailCount > 0)
        {
            var run = PostingRun.Sort(_tailTerms, _tailRows);
            var kept = _runs.Length;
            while (kept > 0 && _runs[kept - 1].Count == run.Count && run.Count < MaxRunLength)
                run = PostingRun.Merge(_runs[--kept], run);
            _runs = [.. _runs.AsSpan(0, kept), run];
        }
        // Readers may still be scanning the old arrays.
        _tailTerms = new Term[TailLength];
        _tailRows = new int[TailLength];
        _tailCount = 0;
    }
}
