using AnnServer.Benchmarks.Contenders.Hnswlib;
using AnnServer.Benchmarks.Contenders.USearch;
using AnnServer.Benchmarks.Data;

namespace AnnServer.Benchmarks.Contenders;

internal enum ContenderKind
{
    AnnServer,
    Hnswlib,
    USearch,
    Exact,
}

/// <summary>A way to make an empty graph, and its name in the cache.</summary>
internal sealed record Peer(string Key, Func<Graph> Create)
{
    /// <param name="tuning">Queries on which a peer may choose its settings.</param>
    public static IEnumerable<Peer> Among(IReadOnlyCollection<ContenderKind> kinds, Workload tuning, PeerCache cache)
    {
        if (kinds.Contains(ContenderKind.Hnswlib))
        {
            HnswlibShim.Load(cache);
            yield return new Peer("hnswlib", () => new HnswlibGraph(tuning.Points));
        }
        if (kinds.Contains(ContenderKind.USearch))
        {
            var trial = cache.Remember(tuning.Points, "usearch-trial", () => QuantisationTrial.Run(tuning));
            var coder = new ByteCoder(tuning.Points);
            foreach (var kind in trial.Chosen)
                yield return new Peer($"usearch-{kind}", () => new USearchGraph(tuning.Points, kind, coder));
        }
    }
}
