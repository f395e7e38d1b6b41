using AnnServer.Engine.Api;
using AnnServer.Engine.Reading;
using AnnServer.Operations;
using AnnServer.Wire;
using Google.Protobuf.WellKnownTypes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace AnnServer.Tests.Architecture;

/// <summary>
/// A read that the server does not have, made by the recipe in docs/architecture.md. It counts the points whose first coordinate
/// is above the collection's mean. No shard knows that mean, so a cluster needs two rounds.
/// </summary>
internal static class AboveMean
{
    private static readonly Moments FirstRound = new();
    private static readonly Count SecondRound = new();

    public static ReadCodec[] Codecs { get; } =
    [
        new ReadCodec<Nothing, (double Sum, double Count)>(
            FirstRound,
            Codec.Of<Nothing, Empty>(_ => new(), _ => default),
            Codec.Of<(double Sum, double Count), DenseVector>(
                total => new() { Values = { (float)total.Sum, (float)total.Count } },
                message => (message.Values[0], message.Values[1]))),
        new ReadCodec<double?, long>(
            SecondRound,
            Codec.Of<double?, DoubleValue>(mean => new() { Value = mean!.Value }, message => message.Value),
            Codec.Of<long, Int64Value>(count => new() { Value = count }, message => message.Value)),
    ];

    /// <summary>The adapter, in a protocol of its own: <c>GET /above-mean/NAME</c>.</summary>
    public static void MapTo(IEndpointRouteBuilder routes)
    {
        var operation = SecondRound.AsOperation();
        var runner = routes.ServiceProvider.GetRequiredService<OperationRunner>();
        routes.MapGet("/above-mean/{name}", async http =>
        {
            var record = http.Features.GetRequiredFeature<CallRecord>();
            var call = runner.Authorize(record, [(string)http.GetRouteValue("name")!], http.RequestAborted);
            await http.Response.WriteAsync(await runner.RunAsync(call, operation, request: null, count => $"{count}"));
        }).WithMetadata(EndpointDescriptor.For(operation, nameof(AboveMean)));
    }

    private static double[] Coordinates(CollectionReader shard, CancellationToken cancellation) =>
        [.. shard.Export(filter: null, cancellation).Select(point => ((Engine.Model.Data.Dense)point.Data!).Values.Span[0])];

    private sealed class Moments : ShardRead<Nothing, (double Sum, double Count)>
    {
        public override (double Sum, double Count) Run(CollectionReader shard, Nothing request, CancellationToken cancellation)
        {
            var values = Coordinates(shard, cancellation);
            return (values.Sum(), values.Length);
        }

        public override (double Sum, double Count) Merge(Nothing request, IEnumerable<(double Sum, double Count)> parts) =>
            parts.Aggregate((a, b) => (a.Sum + b.Sum, a.Count + b.Count));
    }

    /// <summary>Its request is the mean, or null where the one shard is the whole collection.</summary>
    private sealed class Count : ShardRead<double?, long>
    {
        public override async ValueTask<double?> PrepareAsync(double? request, IShards shards, CancellationToken cancellation)
        {
            var total = await shards.GatherAsync(FirstRound, default, cancellation);
            return total.Sum / total.Count;
        }

        public override long Run(CollectionReader shard, double? request, CancellationToken cancellation)
        {
            var values = Coordinates(shard, cancellation);
            var mean = request ?? values.Average();
            return values.Count(value => value > mean);
        }

        public override long Merge(double? request, IEnumerable<long> parts) => parts.Sum();
    }
}
