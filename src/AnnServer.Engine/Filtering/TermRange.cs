using AnnServer.Engine.Model;

namespace AnnServer.Engine.Filtering;

/// <summary>
/// The terms from <paramref name="Low"/> up to, and not including, <paramref name="High"/>. Each factory turns a validated
/// condition into ranges that ascend and do not overlap. They are made for key 0, and moved to a key when they are looked up.
/// </summary>
internal readonly record struct TermRange(Term Low, Term High)
{
    /// <summary>Both classes are included.</summary>
    public static TermRange[] Classes(TermClass first, TermClass last) => [new(Term.First(0, first), Term.First(0, last + 1))];

    public static TermRange[] Match(IReadOnlyList<Value> values)
    {
        var ranges = new TermRange[values.Count];
        for (var i = 0; i < ranges.Length; i++) ranges[i] = Around(values[i]);
        ranges.AsSpan().Sort(static (a, b) => a.Low.CompareTo(b.Low));
        var distinct = 0;
        foreach (var range in ranges)
        {
            if (distinct == 0 || ranges[distinct - 1].Low.CompareTo(range.Low) != 0) ranges[distinct++] = range;
        }
        return distinct == ranges.Length ? ranges : ranges[..distinct];
    }

    public static TermRange[] Between(Filter.Between bounds)
    {
        var isText = (bounds.Gt ?? bounds.Gte ?? bounds.Lt ?? bounds.Lte)?.Kind == ValueKind.Text;
        return Within(isText ? TermClass.Text : TermClass.Numeric, bounds, Around);
    }

    public static TermRange[] During(Filter.Between bounds) => Within(TermClass.Instant, bounds, AroundInstant);

    public static bool Contains(ReadOnlySpan<TermRange> ranges, in Term term)
    {
        while (!ranges.IsEmpty)
        {
            var middle = ranges.Length / 2;
            if (term.CompareTo(ranges[middle].Low) < 0) ranges = ranges[..middle];
            else if (term.CompareTo(ranges[middle].High) >= 0) ranges = ranges[(middle + 1)..];
            else return true;
        }
        return false;
    }

    public TermRange Under(int key) => new(Low.Under(key), High.Under(key));

    private static TermRange Around(Value value) => new(Term.Of(0, value), Term.After(0, value));

    private static TermRange AroundInstant(Value text)
    {
        var term = Term.Of(0, Instant.Parse(text.Text)!.Value);
        return new(term, term.Next());
    }

    /// <param name="around">Gives the range that holds just one bound.</param>
    private static TermRange[] Within(TermClass termClass, Filter.Between bounds, Func<Value, TermRange> around)
    {
        var (low, high) = Classes(termClass, termClass)[0];
        if (bounds.Gte is { } gte) low = around(gte).Low;
        if (bounds.Lte is { } lte) high = around(lte).High;
        if (bounds.Gt is { } gt && around(gt).High is var above && above.CompareTo(low) > 0) low = above;
        if (bounds.Lt is { } lt && around(lt).Low is var below && below.CompareTo(high) < 0) high = below;
        return low.CompareTo(high) < 0 ? [new(low, high)] : [];
    }
}
