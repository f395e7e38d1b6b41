using System.Numerics;
using AnnServer.Lsh.Inspection;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Rows;
using AnnServer.Lsh.Search;

namespace AnnServer.Lsh.Inverted;

/// <summary>
/// The immutable inverted index of some consecutive rows. A page never crosses a multiple of 65,536 rows, so a posting is two
/// 16-bit numbers: the row's offset from that multiple, and its value or count.
/// </summary>
internal sealed class PostingPage : SharedResource
{
    public const int MaxRows = 1 << 16;

    /// <summary>A list gets a bitmap if it holds one row in this many. The bitmap then adds at most its own size again.</summary>
    private const int BitmapRarity = 25;
    private const int LeastBitmapPostings = 128;

    private readonly TermTable _terms = new();

    /// <summary>The number of each long list's bitmap, by its slot.</summary>
    private readonly Dictionary<int, int> _bitmapNumbers = [];
    private NativeBuffer<ushort>? _offsets;
    private NativeBuffer<ShortFloat>? _values;
    private NativeBuffer<float>? _lengths;
    private NativeBuffer<ulong>? _bitmaps;
    private NativeBuffer<ushort>? _ranks;

    private PostingPage(RowRange rows) => Rows = rows;

    public RowRange Rows { get; }

    /// <summary>The row from which offsets count.</summary>
    public int Origin => Rows.Start & -MaxRows;

    public int FirstOffset => Rows.Start - Origin;

    public long Bytes => _terms.Bytes + _offsets!.Bytes + _values!.Bytes + _lengths!.Bytes + _bitmaps!.Bytes + _ranks!.Bytes;

    /// <summary>Of all the lists, one after another. They ascend within a list.</summary>
    public ReadOnlySpan<ushort> Offsets => _offsets!.Span;

    public ReadOnlySpan<ShortFloat> Values => _values!.Span;

    /// <summary>Of texts, from the page's first row. Empty for sparse vectors.</summary>
    public ReadOnlySpan<float> Lengths => _lengths!.Span;

    private int BitmapWords => (Rows.End + 63) / 64 - Rows.Start / 64;

    /// <param name="source">The originals.</param>
    /// <param name="rows">What the page covers.</param>
    /// <param name="members">The rows that it holds, ascending, and counted as the source counts them.</param>
    public static PostingPage Build(RowSource source, RowRange rows, ReadOnlySpan<int> members)
    {
        var page = new PostingPage(rows);
        try
        {
            page.CountPostings(source, members);
            page.PlacePostings(source, members);
            page.FindExtremes();
            page.DrawBitmaps();
            return page;
        }
        catch
        {
            page.Dispose();
            throw;
        }
    }

    /// <summary>Empty if no row has the term.</summary>
    public PostingList Find(ulong term) => _terms.Find(term) is >= 0 and var slot ? ListAt(slot) : default;

    /// <summary>Asks memory for the terms' slots, so that their cache misses overlap.</summary>
    public void FetchSlots(ReadOnlySpan<ulong> terms)
    {
        foreach (var term in terms) _terms.Fetch(term);
    }

    /// <summary>Asks memory for the start of a list.</summary>
    public void FetchPostings(in PostingList list)
    {
        Prefetch.Start(Offsets[list.Start..list.End]);
        Prefetch.Start(Values[list.Start..list.End]);
    }

    /// <summary>Empty unless the list is long.</summary>
    public RankedBitmap BitmapOf(in PostingList list)
    {
        if (!IsLong(list)) return default;
        var start = _bitmapNumbers[list.Slot] * BitmapWords;
        return new(_bitmaps!.Span.Slice(start, BitmapWords), _ranks!.Span.Slice(start, BitmapWords), FirstOffset >> 6);
    }

    /// <summary>A long list's deleted rows are counted through its bitmap, so that no term costs much.</summary>
    public void CountTerms(in TermCounter counter)
    {
        Span<ulong> deleted = stackalloc ulong[counter.Deleted.Count == 0 ? 0 : BitmapWords];
        for (var i = 0; i < deleted.Length; i++) deleted[i] = counter.Deleted.Word(Rows.Start / 64 + i);
        FetchSlots(counter.Terms);
        var hasDeleted = deleted.ContainsAnyExcept(0ul);
        for (var i = 0; i < counter.Terms.Length; i++)
        {
            var list = Find(counter.Terms[i]);
            counter.Frequencies[i] += list.Length - (hasDeleted ? CountAmong(list, deleted) : 0);
        }
    }

    public void CountBuckets(BucketCensus census)
    {
        for (var slot = 0; slot < _terms.Slots.Length - 1; slot++) census.Add((uint)ListAt(slot).Length);
    }

    protected override void Free()
    {
        _terms.Dispose();
        _offsets?.Dispose();
        _values?.Dispose();
        _lengths?.Dispose();
        _bitmaps?.Dispose();
        _ranks?.Dispose();
    }

    private PostingList ListAt(int slot)
    {
        var slots = _terms.Slots;
        return new(slot, slots[slot].Start, slots[slot + 1].Start, slots[slot].High, slots[slot].Low);
    }

    private bool IsLong(in PostingList list) => list.Length >= Math.Max(LeastBitmapPostings, Rows.Length / BitmapRarity);

    private int CountAmong(in PostingList list, ReadOnlySpan<ulong> rows)
    {
        var count = 0;
        var words = BitmapOf(list).Words;
        for (var i = 0; i < words.Length; i++) count += BitOperations.PopCount(words[i] & rows[i]);
        if (!words.IsEmpty) return count;

        var firstWord = FirstOffset >> 6;
        foreach (var offset in Offsets[list.Start..list.End]) count += (int)(rows[(offset >> 6) - firstWord] >> offset & 1);
        return count;
    }

    private void CountPostings(RowSource source, ReadOnlySpan<int> members)
    {
        var isText = source.Space.Kind == PointKind.Terms;
        foreach (var member in members)
        {
            var point = source.Resident(member);
            foreach (var term in isText ? point.Terms.Hashes : []) _terms.Count(term);
            foreach (var index in isText ? [] : point.Indices) _terms.Count(index);
        }

        var postings = _terms.Seal();
        _offsets = new(postings);
        _values = new(postings);
        _lengths = new(isText ? Rows.Length : 0);
    }

    private void PlacePostings(RowSource source, ReadOnlySpan<int> members)
    {
        var isText = source.Space.Kind == PointKind.Terms;
        for (var i = members.Length - 1; i >= 0; i--)
        {
            var point = source.Resident(members[i]);
            var row = source.Range.Start + members[i];
            if (isText)
            {
                _lengths!.Span[row - Rows.Start] = point.Terms.Length;
                PlaceRow(row, point.Terms.Hashes, point.Terms.Counts);
            }
            else
            {
                PlaceRow(row, point.Indices, point.Values);
            }
        }
    }

    private void PlaceRow<TTerm, TValue>(int row, ReadOnlySpan<TTerm> terms, ReadOnlySpan<TValue> values)
        where TTerm : INumber<TTerm>
        where TValue : INumber<TValue>
    {
        for (var i = 0; i < terms.Length; i++)
        {
            var place = _terms.Place(ulong.CreateTruncating(terms[i]));
            _offsets!.Span[place] = (ushort)row;
            _values!.Span[place] = new(float.CreateTruncating(values[i]));
        }
    }

    private void FindExtremes()
    {
        var slots = _terms.Slots;
        var lengths = Lengths;
        for (var slot = 0; slot < slots.Length - 1; slot++)
        {
            var high = float.MinValue;
            var low = float.MaxValue;
            for (var place = slots[slot].Start; place < slots[slot + 1].Start; place++)
            {
                var value = Values[place].Value;
                high = float.MaxNative(high, value);
                low = float.MinNative(low, lengths.IsEmpty ? value : lengths[Offsets[place] - FirstOffset] / value);
            }

            slots[slot].High = new(high);
            slots[slot].Low = new(low);
        }
    }

    private void DrawBitmaps()
    {
        for (var slot = 0; slot < _terms.Slots.Length - 1; slot++)
            if (IsLong(ListAt(slot))) _bitmapNumbers.Add(slot, _bitmapNumbers.Count);

        _bitmaps = new((long)_bitmapNumbers.Count * BitmapWords);
        _ranks = new((long)_bitmapNumbers.Count * BitmapWords);
        foreach (var list in _bitmapNumbers.Keys.Select(ListAt)) BitmapOf(list).Fill(Offsets[list.Start..list.End]);
    }
}
