using System.Numerics.Tensors;
using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.Machine;
using AnnServer.Lsh;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Search;

namespace AnnServer.Benchmarks.Contenders;

/// <summary>The mean work of a query.</summary>
internal readonly record struct Work(double Buckets, double Entries, double Reranked);

/// <summary>Our index, fully merged. Its effort is the recall that is asked for. Searches are safe from many threads.</summary>
internal sealed class LshIndex : IContender, IDisposable
{
    public const string Label = "AnnServer";
    public const ulong Seed = 1;

    private readonly PointIndex _index;
    private readonly IndexSnapshot _snapshot;

    public LshIndex(PointSet points, ulong seed = Seed)
        : this(Label, PointSpace.Dense(points.Metric, points.Dimension), new(seed), [points.Vectors])
    {
    }

    /// <summary>The time that <paramref name="chunks"/> takes to make the points is not counted.</summary>
    public LshIndex(string name, PointSpace space, IndexOptions options, IEnumerable<Matrix> chunks)
    {
        Progress.Note($"Building {name}");
        var before = Footprint.Now();
        _index = new PointIndex(space, options);
        Cost cost = default;
        foreach (var chunk in chunks) cost += Cost.Of(() => Add(chunk));
        cost += Cost.Of(() => Settle(_index));
        _snapshot = _index.Acquire();
        Facts = new IndexFacts(name, Describe(_snapshot), cost, Footprint.Now() - before);
    }

    public string Name => Facts.Name;

    public IndexFacts Facts { get; }

    /// <summary>On vectors of length 1, the inner product has the same neighbours as the cosine.</summary>
    public static LshIndex UnderInnerProduct(PointSet points, ulong seed)
    {
        var values = points.Vectors.Values.ToArray();
        for (var row = 0; row < points.Count; row++)
        {
            var vector = values.AsSpan(row * points.Dimension, points.Dimension);
            TensorPrimitives.Divide(vector, TensorPrimitives.Norm(vector), vector);
        }

        var space = PointSpace.Dense(Metric.InnerProduct, points.Dimension);
        var index = new LshIndex($"{Label}, inner product", space, new(seed), [new Matrix(values, points.Dimension)]);

        // Freeing the copy any earlier would hide part of the index's memory.
        GC.KeepAlive(values);
        return index;
    }

    /// <summary>Publishes what was added, and merges until nothing is pending.</summary>
    public static void Settle(PointIndex index)
    {
        index.Publish(isLoading: true);
        bool merged;
        do merged = index.TryMerge(MergeOccasion.Settle, CancellationToken.None);
        while (merged);
    }

    /// <summary>From 0.5 to 0.9995, halving the misses every four steps.</summary>
    public IReadOnlyList<double> Efforts(int k) =>
        [.. Enumerable.Range(0, 41).Select(step => Math.Round(1 - 0.5 * Math.Pow(2, -step / 4.0), 4))];

    public void Search(Matrix queries, int k, double effort, Span<int> rows) =>
        Search(queries, k, Accuracy.Expected(effort), rows);

    public Work Search(Matrix queries, int k, Accuracy accuracy, Span<int> rows)
    {
        var hits = new Neighbour[k];
        double buckets = 0;
        double entries = 0;
        double reranked = 0;
        for (var query = 0; query < queries.Count; query++)
        {
            var found = _snapshot.Search(queries[query], accuracy, default, hits, out var stats);
            for (var i = 0; i < found; i++) rows[query * k + i] = hits[i].Row;
            buckets += stats.BucketsProbed;
            entries += stats.EntriesScanned;
            reranked += stats.CandidatesReranked;
        }
        return new Work(buckets / queries.Count, entries / queries.Count, reranked / queries.Count);
    }

    public void Dispose()
    {
        _snapshot.Dispose();
        _index.Dispose();
    }

    private static string Describe(IndexSnapshot snapshot)
    {
        var active = snapshot.Active;
        var tables = active.Family == FamilyKind.Voronoi ? "" : $", {active.Tables} tables of {active.HashesPerTable} hashes";
        var bytes = snapshot.Segments.Sum(segment => segment.Bytes) / (double)snapshot.RowCount;
        return $"{active.Family}{tables}; {bytes:N0} bytes a point without the floats";
    }

    private void Add(Matrix chunk)
    {
        for (var row = 0; row < chunk.Count; row++) _index.Add(chunk[row]);
    }
}
