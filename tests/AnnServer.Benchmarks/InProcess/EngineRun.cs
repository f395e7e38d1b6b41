using AnnServer.Benchmarks.Contenders;
using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Measuring;
using MathNet.Numerics.Statistics;

namespace AnnServer.Benchmarks.InProcess;

internal enum EngineSection
{
    Race,
    Recall,
    Threads,
}

/// <summary>Which of our indexes to build.</summary>
/// <param name="Seed">Of each.</param>
/// <param name="HasInnerProduct">Whether a second one races under the inner product.</param>
internal sealed record OurIndexes(ulong Seed, bool HasInnerProduct);

/// <summary>The <c>engine</c> mode. It owns the indexes that it builds or loads.</summary>
internal sealed class EngineRun(Experiment experiment, ContenderKind[] contenders, OurIndexes wanted, PeerCache cache)
    : IDisposable
{
    private const int ExactQueries = 50;

    private readonly List<Graph> _graphs = [];
    private readonly List<IndexFacts> _facts = [];
    private LshIndex? _ours;
    private LshIndex? _innerProduct;

    private Workload Workload => experiment.Workload;

    private LshIndex Ours
    {
        get
        {
            if (_ours is not null) return _ours;
            _ours = new LshIndex(Workload.Points, wanted.Seed);
            _facts.Insert(0, _ours.Facts);
            SteadyLoad.WarmUp(_ours, Workload.Queries, experiment.K);
            return _ours;
        }
    }

    /// <param name="depths">The values of k at which to check the recall delivered.</param>
    public EngineResult Run(EngineSection[] sections, int[] depths)
    {
        bool Wants(EngineSection section) => sections.Contains(section) && contenders.Contains(ContenderKind.AnnServer);

        var curves = sections.Contains(EngineSection.Race) ? Race.Run(Entrants(), experiment.K, experiment.Rounds) : [];
        var deliveries = Wants(EngineSection.Recall) ? MeasureDeliveries(depths) : [];
        var scaling = Wants(EngineSection.Threads) ? MeasureScaling() : null;
        return new EngineResult(Provenance.Now(), experiment.Facts, experiment.K, [.. _facts], curves, deliveries, scaling);
    }

    public void Dispose()
    {
        _ours?.Dispose();
        _innerProduct?.Dispose();
        foreach (var graph in _graphs) graph.Dispose();
    }

    private Entrant[] Entrants()
    {
        // A peer that has just been built is loaded from its file like any other, so that every run measures the same thing.
        foreach (var (peer, cached) in Peer.Among(contenders, experiment.Tuning, cache).Select(Cached).ToList())
        {
            _graphs.Add(peer.Create());
            _facts.Add(_graphs[^1].Load(cached));
        }

        List<Entrant> entrants = [.. _graphs.Select(graph => new Entrant(graph, Workload))];
        if (contenders.Contains(ContenderKind.AnnServer)) entrants.Insert(0, new Entrant(Ours, Workload));
        if (wanted.HasInnerProduct)
        {
            _innerProduct = LshIndex.UnderInnerProduct(Workload.Points, wanted.Seed);
            _facts.Add(_innerProduct.Facts);
            entrants.Add(new Entrant(_innerProduct, Workload));
        }

        if (contenders.Contains(ContenderKind.Exact))
            entrants.Add(new Entrant(new ExactScan(Ours), Workload.FirstQueries(ExactQueries)));
        return [.. entrants];
    }

    private (Peer, CachedIndex) Cached(Peer peer) => (peer, cache.Index(Workload.Points, peer));

    private Delivery[] MeasureDeliveries(int[] depths)
    {
        var index = Ours;
        Progress.Note("Measuring the recall delivered");
        return [.. from k in depths from asked in Delivery.Asks select Delivery.Measure(index, Workload, k, asked)];
    }

    private Scaling MeasureScaling()
    {
        var index = Ours;
        Progress.Note("Measuring two threads against one");
        var rounds = Enumerable.Range(0, experiment.Rounds).Select(_ => (One: Rate(1), Two: Rate(2))).ToList();
        return new Scaling(rounds.Select(round => round.One).Median(), rounds.Select(round => round.Two).Median());

        double Rate(int threads) => SteadyLoad.Run(index, Workload.Queries, experiment.K, threads, seconds: 1).Rate;
    }
}
