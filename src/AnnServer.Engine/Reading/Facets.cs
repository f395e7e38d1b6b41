using System.Runtime.InteropServices;
using AnnServer.Engine.Filtering;
using AnnServer.Engine.Metadata;
using AnnServer.Engine.Model;
using AnnServer.Lsh.Memory;

namespace AnnServer.Engine.Reading;

/// <summary>Counts the points that hold each value of a key.</summary>
internal static class Facets
{
    // A value's entry in a table that doubles as it grows, and in the result.
    private const long ValueBytes = 256;
    private const double TwoTo63 = -(double)long.MinValue;

    /// <summary>Every value, in no order. A value that is rare in one shard may be among the commonest of all.</summary>
    public static FacetCount[] Count(CollectionSnapshot snapshot, FacetRequest request, CancellationToken cancellation)
    {
        var path = KeyPath.Parse(request.Key);
        Dictionary<Term, Tally> tallies = [];
        using var matches = snapshot.Select(request.Filter, cancellation);
        foreach (var row in matches.Rows())
        {
            cancellation.ThrowIfCancellationRequested();
            foreach (var value in path.ValuesIn(EncodedValue.Root(snapshot.Rows.Metadata(row))))
            {
                if (!value.IsScalar) continue;
                ref var tally = ref CollectionsMarshal.GetValueRefOrAddDefault(tallies, Term.Of(0, value), out var isKnown);
                if (!isKnown) Allowance.Current?.Take(ValueBytes + ReplyCost.PerByte * value.Content.Count);
                if (!isKnown || tally.LastRow != row) tally = new(value, tally.Count + 1, row);
            }
        }
        return [.. tallies.Values.Select(tally => new FacetCount(Plainest(tally.Value.Decode()), tally.Count))];
    }

    /// <summary>Equal numbers are one value, so its kind must not depend on which point was met first.</summary>
    public static Value Plainest(Value value) => value switch
    {
        { Kind: ValueKind.Unsigned, Unsigned: <= long.MaxValue } => Value.Of(value.Integer),
        { Kind: not ValueKind.Number } => value,
        _ when !double.IsInteger(value.Number) => value,
        { Number: >= -TwoTo63 and < TwoTo63 } => Value.Of((long)value.Number),
        { Number: >= TwoTo63 and < 2 * TwoTo63 } => Value.OfUnsigned((ulong)value.Number),
        _ => value,
    };

    private readonly record struct Tally(EncodedValue Value, long Count, int LastRow);
}
