using AnnServer.Benchmarks.Machine;

namespace AnnServer.Benchmarks.Contenders;

/// <summary>How an index is set up and what it cost. The memory is what the process gained by holding it.</summary>
internal sealed record IndexFacts(string Name, string Settings, Cost Build, Footprint Memory);
