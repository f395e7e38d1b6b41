using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.Machine;

namespace AnnServer.Benchmarks.Contenders;

/// <summary>An HNSW index of a native library. Both peers are built, cached and loaded in the same way.</summary>
internal abstract class Graph : IContender, IDisposable
{
    public const int Connectivity = 16;
    public const int ConstructionEffort = 200;

    public abstract string Name { get; }

    protected abstract string Details { get; }

    /// <summary>Values of ef, which no graph lets fall below k.</summary>
    public static int[] SearchEfforts(int k) =>
        [.. Enumerable.Range(0, 8 * 16).Select(step => (int)Math.Round(k * Math.Pow(2, step / 8.0))).Distinct()];

    public IReadOnlyList<double> Efforts(int k) => Array.ConvertAll(SearchEfforts(k), ef => (double)ef);

    /// <summary>Adds every point on this thread.</summary>
    public Cost Build(Matrix points)
    {
        const int Step = 2048;
        var pages = new HugePages();
        var cost = Cost.Of(() => Reserve(points.Count));
        for (var start = 0; start < points.Count; start += Step)
        {
            pages.Advise();
            cost += Cost.Of(() =>
            {
                for (var row = start; row < Math.Min(points.Count, start + Step); row++) Add(points[row], row);
            });
            if (start > 0 && start % (32 * Step) == 0) Progress.Note($"  {start:N0} points, {cost.CpuSeconds:F0} s of CPU");
        }
        return cost;
    }

    public IndexFacts Load(CachedIndex cached)
    {
        Progress.Note($"Loading {Name}");
        var before = Footprint.Now();
        var pages = new HugePages();
        Open(cached.Path);
        pages.Collapse();
        var settings = $"M = {Connectivity}, efConstruction = {ConstructionEffort}, {Details}";
        return new IndexFacts(Name, settings, cached.Build, Footprint.Now() - before);
    }

    public abstract void Search(Matrix queries, int k, double effort, Span<int> rows);

    public abstract void Save(string path);

    public abstract void Dispose();

    protected abstract void Reserve(int count);

    protected abstract void Add(ReadOnlySpan<float> vector, int row);

    protected abstract void Open(string path);
}
