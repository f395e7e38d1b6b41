using AnnServer.Cluster;
using AnnServer.Engine;
using AnnServer.Engine.Api;
using AnnServer.Operations;
using AnnServer.Rpc;
using Microsoft.AspNetCore.Diagnostics.HealthChecks;
using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace AnnServer.Hosting;

/// <summary>
/// The server is live while it recovers, and ready once it has. After a failure of the store it is neither, since a restart is
/// the cure. A node of a cluster must also have loaded its first shards, and be in touch with NATS.
/// </summary>
internal sealed class Readiness
{
    private const string Live = "live";
    private const string Ready = "ready";

    private volatile Database? _database;

    public static HealthCheckOptions LiveOnly => new() { Predicate = check => check.Name == Live };

    /// <summary>Null until the server is ready.</summary>
    public Database? Database
    {
        get => _database;
        set
        {
            Collections = value is null ? null : Node?.Collections ?? new LocalCollections(value);
            _database = value;
        }
    }

    /// <summary>Null on a server that runs alone. On a node, it is set before <see cref="Database"/>.</summary>
    public ClusterNode? Node { get; set; }

    /// <summary>This server's own, or its cluster's. Null until the server is ready.</summary>
    public ICollections? Collections { get; private set; }

    /// <summary>What metrics call a collection; null if there is no such collection.</summary>
    public string? LabelOf(string collection) => Node is null
        ? Database?.FindCollection(collection)?.Telemetry.Label
        : Node.HasCollection(collection) ? Database?.Labels.Assign(collection) : null;

    public void AddTo(IServiceCollection services)
    {
        services.AddSingleton(this);
        services.AddGrpcHealthChecks(health =>
            {
                foreach (var service in NativeApi.Services) health.Services.Map(service.FullName, _ => true);
            })
            .AddCheck(Live, () => Result(Database is not { HasFailed: true }))
            .AddCheck(Ready, () => Result(Database is not null && Node is not { IsReady: false }));
        // How soon a watcher of gRPC health hears of a change.
        services.Configure<HealthCheckPublisherOptions>(
            watch => (watch.Delay, watch.Period) = (TimeSpan.Zero, TimeSpan.FromSeconds(1)));
    }

    /// <summary>Maps the health routes, and refuses every operation until the server is ready.</summary>
    public void UseIn(WebApplication application)
    {
        application.Use(next => http =>
            Database is null && http.Features.Get<CallRecord>()?.Operation is not null ? throw Starting() : next(http));
        application.MapHealthChecks("/healthz", LiveOnly).WithMetadata(EndpointDescriptor.Public);
        application.MapHealthChecks("/readyz").WithMetadata(EndpointDescriptor.Public);
        application.MapGrpcHealthChecksService().WithMetadata(EndpointDescriptor.Public);
    }

    private static HealthCheckResult Result(bool isWell) => isWell ? HealthCheckResult.Healthy() : HealthCheckResult.Unhealthy();

    private static EngineException Starting() =>
        new(ErrorReason.Starting, "The server is loading its data. Try again shortly.") { RetryAfter = TimeSpan.FromSeconds(1) };
}
