using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Serving.Peers;
using AnnServer.Benchmarks.Serving.Sections;

namespace AnnServer.Benchmarks.Serving;

/// <summary>Filled in section by section. One that was not run is empty or null.</summary>
internal sealed record ServerResult(Provenance Provenance, SetFacts Set, int K, bool HasMetadata, Loading Load)
{
    public List<ServingState> States { get; } = [];

    public Batching? Batching { get; set; }

    public List<Concurrency> Clients { get; } = [];

    public Filtering[] Filters { get; set; } = [];

    public NearSearch? Near { get; set; }

    public List<Interference> Writes { get; } = [];

    public List<PeerResult> Peers { get; } = [];
}
