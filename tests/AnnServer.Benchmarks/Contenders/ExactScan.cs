using AnnServer.Benchmarks.Data;
using AnnServer.Lsh.Search;

namespace AnnServer.Benchmarks.Contenders;

/// <summary>Our index, asked for exact answers.</summary>
internal sealed class ExactScan(LshIndex index) : IContender
{
    public const string Label = "Exact scan";

    public string Name => Label;

    public IReadOnlyList<double> Efforts(int k) => [1];

    public void Search(Matrix queries, int k, double effort, Span<int> rows) => index.Search(queries, k, Accuracy.Exact, rows);
}
