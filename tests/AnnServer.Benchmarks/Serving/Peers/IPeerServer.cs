using AnnServer.Benchmarks.Machine;

namespace AnnServer.Benchmarks.Serving.Peers;

/// <summary>Another product's server, with a graph index. Disposal ends it and deletes its data.</summary>
internal interface IPeerServer : IAsyncDisposable
{
    string Name { get; }

    /// <summary>The largest ef that it is searched with.</summary>
    int MostEffort { get; }

    /// <summary>What it has printed.</summary>
    string Output { get; }

    double CpuSeconds();

    Residency Memory();

    /// <summary>Returns its version and set-up, for the report.</summary>
    Task<string> WaitUntilReadyAsync();

    /// <summary>Returns once every point is durable and indexed.</summary>
    Task LoadAsync();

    Task<long> CountAsync();

    /// <summary>A client that searches with this ef, until the next is asked for.</summary>
    Task<Ask> ClientAsync(int effort);
}
