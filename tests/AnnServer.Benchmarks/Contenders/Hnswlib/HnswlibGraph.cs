using AnnServer.Benchmarks.Data;
using AnnServer.Lsh;
using static AnnServer.Benchmarks.Contenders.Hnswlib.HnswlibShim;

namespace AnnServer.Benchmarks.Contenders.Hnswlib;

internal sealed class HnswlibGraph(PointSet points) : Graph
{
    public const string Label = "hnswlib";

    private readonly nint _handle = New(points.Dimension, points.Metric == Metric.Cosine);

    public override string Name => Label;

    protected override string Details => $"g++ {string.Join(' ', Flags)}";

    public override void Search(Matrix queries, int k, double effort, Span<int> rows)
    {
        for (var query = 0; query < queries.Count; query++)
            Check(HnswlibShim.Search(_handle, queries[query], k, (int)effort, rows.Slice(query * k, k)));
    }

    public override void Save(string path) => Check(HnswlibShim.Save(_handle, path));

    public override void Dispose() => Free(_handle);

    protected override void Reserve(int count) => Check(HnswlibShim.Reserve(_handle, count, Connectivity, ConstructionEffort));

    protected override void Add(ReadOnlySpan<float> vector, int row) => Check(HnswlibShim.Add(_handle, vector, row));

    protected override void Open(string path) => Check(HnswlibShim.Open(_handle, path));
}
