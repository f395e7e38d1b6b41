using System.Globalization;
using System.Text;
using AnnServer.Engine.Filtering;
using AnnServer.Engine.Model;

namespace AnnServer.Engine.Ordering;

/// <summary>A point's place in a scroll.</summary>
/// <param name="Value">The default in the order of ids.</param>
internal readonly record struct OrderKey(Term Value, Term Id)
{
    private static readonly Comparer<OrderKey> Ascending = Comparer<OrderKey>.Create(
        static (a, b) => a.Value.CompareTo(b.Value) is not 0 and var order ? order : a.Id.CompareTo(b.Id));

    private static readonly Comparer<OrderKey> Descending = Comparer<OrderKey>.Create(
        static (a, b) => b.Value.CompareTo(a.Value) is not 0 and var order ? order : a.Id.CompareTo(b.Id));

    /// <summary>Equal values go by id, ascending, in either direction.</summary>
    public static Comparer<OrderKey> ComparerFor(bool isDescending) => isDescending ? Descending : Ascending;

    public static OrderKey Of(ScrollPosition position)
    {
        var value = position.Value switch
        {
            null => default,
            { Kind: ValueKind.Text } text when Instant.Parse(text.Text) is { } instant => Term.Of(0, instant),
            { } other => Term.Of(0, other),
        };
        return new(value, position.Id is "" ? default : TermOfId(Encoding.UTF8.GetBytes(position.Id)));
    }

    /// <summary>
    /// An id that is a whole number, without leading zeros, counts as that number, and so comes before any text.
    /// </summary>
    public static Term TermOfId(ArraySegment<byte> id)
    {
        var isDigits = !id.AsSpan().ContainsAnyExceptInRange((byte)'0', (byte)'9') && id is not [(byte)'0', _, ..];
        return isDigits && ulong.TryParse(id, NumberStyles.None, CultureInfo.InvariantCulture, out var number)
            ? Term.OfUnsigned(0, number)
            : Term.Of(0, id);
    }
}
