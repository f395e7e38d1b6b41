using AnnServer.Access;
using AnnServer.Client.Internal;
using AnnServer.Engine;
using AnnServer.Engine.Api;
using AnnServer.Engine.Features;
using AnnServer.Engine.Model;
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

    /// <summary>As it was when the call started. Null where no key is asked for.</summary>
    public ApiKey? Key { get; init; }

    /// <summary>The first collection that the request names.</summary>
    public CollectionRef Collection => Refer(Names[0]);

    public string? IdempotencyKeyHeader => Record.Http.Request.Headers[IdempotencyKey.Header] is [.., { } key] ? key : null;

    public CollectionRef Refer(string name) => new(name) { Visible = Key?.Filter, Allowed = Key?.Collections };

    public bool MaySee(CollectionInfo collection) =>
        Key?.Collections is not { } allowed || allowed.Contains(collection.Name) || allowed.Overlaps(collection.Aliases);

    public CollectionInfo AsSeen(CollectionInfo collection) => Key?.Filter is null ? collection : collection.WithoutFigures();
}
