using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace AnnServer.Engine.Filtering;

/// <summary>
/// An immutable stretch of (term, row) postings, sorted by term, so that a range of terms is a range of postings. The postings
/// are also cut into blocks, each with a bitmap of its rows. A wide range then costs a few vector ORs and two ragged ends.
/// </summary>
internal sealed class PostingRun
{
    private const int MinBlockLength = 64;

    private readonly Term[] _terms;

    // The rows of _terms[i] are _rows[_starts[i].._starts[i + 1]].
    private readonly int[] _starts;
    private readonly int[] _rows;

    private readonly int _firstWord;
    private readonly int _wordCount;
    private readonly int _blockLength;
    private readonly ulong[] _blockBitmaps;

    private PostingRun(Builder built)
    {
        (_terms, _starts, _rows) = built.Finish();
        _firstWord = TensorPrimitives.Min<int>(_rows) / 64;
        _wordCount = TensorPrimitives.Max<int>(_rows) / 64 - _firstWord + 1;
        // The bitmaps take no more room than the rows that they stand for.
        _blockLength = Math.Max(MinBlockLength, 2 * _wordCount);
        var blockCount = _rows.Length / _blockLength;
        _blockBitmaps = new ulong[blockCount * _wordCount];
        for (var block = 0; block < blockCount; block++)
            AddOneByOne(block * _blockLength, (block + 1) * _blockLength, BlockBitmap(block));
    }

    public int Count => _rows.Length;

    public long MemoryBytes =>
        (long)_terms.Length * Unsafe.SizeOf<Term>() + sizeof(int) * ((long)_starts.Length + Count)
        + sizeof(ulong) * _blockBitmaps.LongLength;

    /// <summary>Takes at least one posting, and leaves its arguments as they are.</summary>
    public static PostingRun Sort(ReadOnlySpan<Term> terms, ReadOnlySpan<int> rows)
    {
        var sortedTerms = terms.ToArray();
        var sortedRows = rows.ToArray();
        Array.Sort(sortedTerms, sortedRows);
        var builder = new Builder(terms.Length, rows.Length);
        for (var i = 0; i < sortedTerms.Length; i++)
        {
            if (i == 0 || sortedTerms[i].CompareTo(sortedTerms[i - 1]) != 0) builder.StartTerm(sortedTerms[i]);
            builder.AddRows(sortedRows.AsSpan(i, 1));
        }
        return new PostingRun(builder);
    }

    public static PostingRun Merge(PostingRun a, PostingRun b)
    {
        var builder = new Builder(a._terms.Length + b._terms.Length, a.Count + b.Count);
        for (int i = 0, j = 0; i < a._terms.Length || j < b._terms.Length;)
        {
            var order = i == a._terms.Length ? 1 : j == b._terms.Length ? -1 : a._terms[i].CompareTo(b._terms[j]);
            builder.StartTerm(order <= 0 ? a._terms[i] : b._terms[j]);
            if (order <= 0) builder.AddRows(a.RowsOf(i++));
            if (order >= 0) builder.AddRows(b.RowsOf(j++));
        }
        return new PostingRun(builder);
    }

    /// <summary>Sets the bit of every row that has a term in one of the ranges.</summary>
    public void AddMatches(ReadOnlySpan<TermRange> ranges, Span<ulong> bitmap)
    {
        var window = bitmap.Slice(_firstWord, _wordCount);
        foreach (ref readonly var range in ranges) Add(PostingsBefore(range.Low), PostingsBefore(range.High), window);
    }

    /// <summary>The row of each posting in the range, in no order.</summary>
    public ReadOnlySpan<int> RowsIn(in TermRange range) => _rows.AsSpan(PostingsBefore(range.Low)..PostingsBefore(range.High));

    private int PostingsBefore(Term term)
    {
        var index = _terms.AsSpan().BinarySearch(term);
        return _starts[index < 0 ? ~index : index];
    }

    private void Add(int start, int end, Span<ulong> window)
    {
        var firstBlock = (start + _blockLength - 1) / _blockLength;
        var endBlock = end / _blockLength;
        if (firstBlock >= endBlock)
        {
            AddOneByOne(start, end, window);
            return;
        }
        AddOneByOne(start, firstBlock * _blockLength, window);
        for (var block = firstBlock; block < endBlock; block++)
            TensorPrimitives.BitwiseOr<ulong>(window, BlockBitmap(block), window);
        AddOneByOne(endBlock * _blockLength, end, window);
    }

    private void AddOneByOne(int start, int end, Span<ulong> window)
    {
        var firstWord = _firstWord;
        foreach (var row in _rows.AsSpan(start..end)) window[(row >> 6) - firstWord] |= 1ul << row;
    }

    private Span<ulong> BlockBitmap(int block) => _blockBitmaps.AsSpan(block * _wordCount, _wordCount);

    private ReadOnlySpan<int> RowsOf(int term) => _rows.AsSpan(_starts[term].._starts[term + 1]);

    private sealed class Builder(int maxTerms, int postings)
    {
        private readonly int[] _rows = new int[postings];
        private Term[] _terms = new Term[maxTerms];
        private int[] _starts = new int[maxTerms + 1];
        private int _termCount;
        private int _rowCount;

        public void StartTerm(in Term term)
        {
            _terms[_termCount] = term;
            _starts[_termCount++] = _rowCount;
        }

        public void AddRows(ReadOnlySpan<int> rows)
        {
            rows.CopyTo(_rows.AsSpan(_rowCount));
            _rowCount += rows.Length;
        }

        public (Term[] Terms, int[] Starts, int[] Rows) Finish()
        {
            _starts[_termCount] = _rowCount;
            Array.Resize(ref _terms, _termCount);
            Array.Resize(ref _starts, _termCount + 1);
            return (_terms, _starts, _rows);
        }
    }
}
