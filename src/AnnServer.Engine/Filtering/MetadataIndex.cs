using System.Runtime.CompilerServices;
using AnnServer.Engine.Metadata;

namespace AnnServer.Engine.Filtering;

/// <summary>
/// A posting for every value in every row's metadata. New postings wait in a short unsorted tail, and then join sorted runs that
/// merge in pairs. Removed rows keep their postings. One thread writes, and any may read what it has published.
/// </summary>
internal sealed class MetadataIndex
{
    private const int TailLength = 1 << 10;

    // Bounds the pause that a merge of runs adds to a write.
    private const int MaxRunLength = 1 << 18;

    private readonly KeyNumbers _keys = new();
    private PostingRun[] _runs = [];
    private Term[] _tailTerms = [];
    private int[] _tailRows = [];
    private int _tailCount;

    /// <summary>Safe from any thread.</summary>
    public long MemoryBytes =>
        _keys.MemoryBytes + _runs.Sum(run => run.MemoryBytes) + _tailTerms.Length * (Unsafe.SizeOf<Term>() + sizeof(int));

    /// <param name="metadata">Must never change, because the index points into it.</param>
    public void Add(int row, ArraySegment<byte> metadata) => AddFields(row, KeyNumbers.Root, metadata);

    /// <summary>All that has been added so far, for any thread to read.</summary>
    public Postings Publish() => new(_keys, _runs, _tailTerms.AsMemory(0, _tailCount), _tailRows.AsMemory(0, _tailCount));

    private void AddFields(int row, int parent, ArraySegment<byte> fields)
    {
        for (var reader = new MetadataReader(fields); reader.HasMore;)
        {
            var key = _keys.FindOrAdd(parent, reader.ReadKey());
            AddValue(row, key, reader.ReadValue());
        }
    }

    private void AddValue(int row, int key, EncodedValue value)
    {
        if (value is { Tag: MetadataTag.List, Content.Count: > 0 })
        {
            _keys.NoteList(key);
            for (var reader = new MetadataReader(value.Content); reader.HasMore;) AddValue(row, key, reader.ReadValue());
            return;
        }
        AddPosting(row, Term.Of(key, value));
        if (Term.OfInstant(key, value) is { } instant) AddPosting(row, instant);
        if (value.Tag == MetadataTag.Object) AddFields(row, key, value.Content);
    }

    private void AddPosting(int row, in Term term)
    {
        if (_tailCount == _tailTerms.Length) StartTail();
        _tailRows[_tailCount] = row;
        _tailTerms[_tailCount++] = term;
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
