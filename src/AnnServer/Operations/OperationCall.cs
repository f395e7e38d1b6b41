using AnnServer.Client.Internal;
using AnnServer.Engine;
using AnnServer.Engine.Api;
using AnnServer.Engine.Features;
using AnnServer.Hosting;

namespace AnnServer.Operations;

/// <summary>The parts of the server that operations work on.</summary>
internal sealed record Backend(Readiness Readiness, FeatureEngine Features, Limits Limits);

/// <summary>A call whose key has been checked. An operation learns its collections only from here.</summary>
/// <param name="Names">The collections that the request names.</param>
internal readonly record struct OperationCall(
    Backend Backend, CallRecord Record, IReadOnlyList<string> Names, CancellationToken Cancellation)
{
    public ICollections Collections => Backend.Readiness.Collections!;

    public string Name => Names[0];

    public string? IdempotencyKeyHeader => Record.Http.Request.Headers[IdempotencyKey.Header] is [.., { } key] ? key : null;

    public bool MaySee(string collection) => Record.Caller?.Key.Collections?.Contains(collection) ?? true;
}
