using AnnServer.Benchmarks.Data;

namespace AnnServer.Benchmarks.Contenders;

/// <summary>An index in this process, with one setting that trades speed for recall.</summary>
internal interface IContender
{
    string Name { get; }

    /// <summary>The values that the setting may take, in small steps from the fastest.</summary>
    IReadOnlyList<double> Efforts(int k);

    /// <summary>Answers the queries one at a time on this thread, with k rows for each. A missing hit is not written.</summary>
    void Search(Matrix queries, int k, double effort, Span<int> rows);
}
