using AnnServer.Engine.Filtering;
using AnnServer.Engine.Metadata;
using AnnServer.Engine.Rows;

namespace AnnServer.Engine.Ordering;

/// <summary>Works out rows' places in one order. One thread at a time uses it.</summary>
/// <param name="key">Null for the order of ids.</param>
internal sealed class RowKeys(RowTable rows, string? key, bool isDescending)
{
    private readonly KeyPath? _path = key is null ? null : KeyPath.Parse(key);

    public string? Key => key;

    public bool IsDescending => isDescending;

    public Comparer<OrderKey> Comparer { get; } = OrderKey.ComparerFor(isDescending);

    /// <summary>Null if the row has no number or text at the key, and so no place.</summary>
    public OrderKey? Of(int row)
    {
        var term = default(Term);
        if (_path is not null && ValueOf(row, out term) is null) return null;
        return new(term, OrderKey.TermOfId(rows.Id(row)));
    }

    /// <summary>The value that gives the row its place: of several, the one that comes first.</summary>
    public EncodedValue? ValueOf(int row, out Term term)
    {
        term = default;
        EncodedValue? first = null;
        foreach (var value in _path?.ValuesIn(EncodedValue.Root(rows.Metadata(row))) ?? [])
        {
            var candidate = Term.OfInstant(0, value) ?? Term.Of(0, value);
            if (candidate.Class < TermClass.Numeric) continue;
            if (first is not null && Comparer.Compare(new(candidate, default), new(term, default)) >= 0) continue;
            first = value;
            term = candidate;
        }
        return first;
    }
}
