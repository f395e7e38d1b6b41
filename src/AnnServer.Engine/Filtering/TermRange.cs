using AnnServer.Engine.Model;

namespace AnnServer.Engine.Filtering;

/// <summary>
/// The terms of one key from <paramref name="Low"/> up to, and not including, <paramref name="High"/>. Each factory turns a
/// validated condition into ranges that ascend and do not overlap.
/// </summary>
internal readonly record struct TermRange(Term Low, Term High)
{
    public static TermRange[] Exists(int key) => [new(Term.First(key, TermClass.EmptyList), Term.First(key, TermClass.Text + 1))];

    public static TermRange[] Match(int key, IReadOnlyList<Value> values)
    {
        var ranges = new TermRange[values.Count];
        for (var i = 0; i < ranges.Length; i++) ranges[i] = new TermRange(Term.Of(key, values[i]), Term.After(key, values[i]));
        ranges.AsSpan().Sort(static (a, b) => a.Low.CompareTo(b.Low));
        var distinct = 0;
        foreach (var range in ranges)
        {
            if (distinct == 0 || ranges[distinct - 1].Low.CompareTo(range.Low) != 0) ranges[distinct++] = range;
        }
        return distinct == ranges.Length ? ranges : ranges[..distinct];
    }

    public static TermRange[] Between(int key, Filter.Between bounds)
    {
        var isText = (bounds.Gt ?? bounds.Gte ?? bounds.Lt ?? bounds.Lte)?.Kind == ValueKind.Text;
        var termClass = isText ? TermClass.Text : TermClass.Numeric;
        var low = Term.First(key, termClass);
        var high = Term.First(key, termClass + 1);
        if (bounds.Gte is { } gte) low = Term.Of(key, gte);
        if (bounds.Lte is { } lte) high = Term.After(key, lte);
        if (bounds.Gt is { } gt && Term.After(key, gt) is var above && above.CompareTo(low) > 0) low = above;
        if (bounds.Lt is { } lt && Term.Of(key, lt) is var below && below.CompareTo(high) < 0) high = below;
        return low.CompareTo(high) < 0 ? [new(low, high)] : [];
    }
}
