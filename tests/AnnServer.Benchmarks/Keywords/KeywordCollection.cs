using System.Text;
using AnnServer.Benchmarks.Contenders;
using AnnServer.Lsh;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Search;
using AnnServer.Lsh.Text;

namespace AnnServer.Benchmarks.Keywords;

/// <summary>Texts in AnnServer's inverted index.</summary>
internal sealed class KeywordCollection(IndexSnapshot snapshot, int k) : IAsyncDisposable
{
    public static Task<KeywordCollection> LoadAsync(string[] texts, int k, CancellationToken cancellation)
    {
        using var index = new PointIndex(new(PointKind.Terms, Metric.Bm25, 0), new(1));
        foreach (var text in texts) index.Add(new(Lsh.Text.Keywords.ToTerms(Encoding.UTF8.GetBytes(text), Stemming.None)));
        cancellation.ThrowIfCancellationRequested();
        LshIndex.Settle(index);
        return Task.FromResult(new KeywordCollection(index.Acquire(), k));
    }

    public int[] Search(string[] words)
    {
        var query = new PointView(Lsh.Text.Keywords.ToQuery(Encoding.UTF8.GetBytes(string.Join(' ', words)), Stemming.None));
        var hits = new Neighbour[k];
        var count = snapshot.SearchMatches(query, snapshot.CountTerms(query), default, hits, out _);
        return Array.ConvertAll(hits[..count], hit => hit.Row);
    }

    public ValueTask DisposeAsync()
    {
        snapshot.Dispose();
        return default;
    }
}
