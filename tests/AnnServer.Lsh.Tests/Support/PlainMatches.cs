using System.Runtime.InteropServices;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Search;
using AnnServer.Lsh.Text;

namespace AnnServer.Lsh.Tests.Support;

/// <summary>A text's counts or a sparse vector's values, by term, and its bytes for the index.</summary>
internal sealed record Bag(SortedList<ulong, double> Values, byte[] Bytes)
{
    public double Length { get; } = Values.Values.Sum();

    public static implicit operator PointView(Bag bag) => new(bag.Bytes);

    public static Bag OfTerms(ulong[] terms) => new(
        new(terms.CountBy(term => term).ToDictionary(count => count.Key, count => (double)count.Value)), TermList.Pack(terms));

    public static Bag OfEntries(IEnumerable<(uint Index, float Value)> entries)
    {
        var ordered = entries.DistinctBy(entry => entry.Index).OrderBy(entry => entry.Index).ToArray();
        uint[] words =
            [.. ordered.Select(entry => entry.Index), .. ordered.Select(entry => BitConverter.SingleToUInt32Bits(entry.Value))];
        return new(
            new(ordered.ToDictionary(entry => (ulong)entry.Index, entry => (double)entry.Value)),
            [.. MemoryMarshal.AsBytes(words.AsSpan())]);
    }
}

/// <summary>BM25 and the sparse inner product, straight from their formulas.</summary>
/// <param name="isText">Whether the bags are counts.</param>
/// <param name="live">The bags, by row.</param>
internal sealed class PlainMatches(bool isText, IReadOnlyDictionary<int, Bag> live)
{
    public TermStatistics Count(Bag query) => new(
        live.Count, live.Values.Sum(bag => isText ? (long)bag.Length : bag.Values.Count),
        [.. query.Values.Keys.Select(term => live.Values.LongCount(bag => bag.Values.ContainsKey(term)))]);

    /// <summary>Every row that shares a term with the query, in no order.</summary>
    public IEnumerable<Neighbour> Matches(Bag query, TermStatistics? statistics)
    {
        foreach (var (row, bag) in live)
        {
            double? score = null;
            for (var i = 0; i < query.Values.Count; i++)
            {
                if (!bag.Values.TryGetValue(query.Values.Keys[i], out var value)) continue;
                var frequency = statistics?.DocumentFrequencies[i] ?? 0;
                var idf = statistics is null ? 1 : Math.Log(1 + (statistics.Documents - frequency + 0.5) / (frequency + 0.5));
                var meanLength = (double?)statistics?.TotalLength / statistics?.Documents ?? 1;
                score = (score ?? 0) + (isText
                    ? idf * value * 2.2 / (value + 1.2 * (0.25 + 0.75 * bag.Length / meanLength))
                    : idf * query.Values.Values[i] * value);
            }

            if (score is { } sum) yield return new(row, 0 - sum);
        }
    }

    /// <summary>Every row under inner product, in no order.</summary>
    public IEnumerable<Neighbour> Products(Bag query) =>
        Matches(query, null).UnionBy(live.Keys.Select(row => new Neighbour(row, 0)), hit => hit.Row);
}
