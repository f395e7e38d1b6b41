using AnnServer.Benchmarks.Contenders;
using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Measuring;

namespace AnnServer.Benchmarks.InProcess;

/// <summary>Our queries a second on one thread and on two.</summary>
internal sealed record Scaling(double OneThread, double TwoThreads);

/// <summary>A section that was not run is empty or null.</summary>
internal sealed record EngineResult(
    Provenance Provenance, SetFacts Set, int K, IndexFacts[] Indexes, Curve[] Curves, Delivery[] Deliveries, Scaling? Scaling);
