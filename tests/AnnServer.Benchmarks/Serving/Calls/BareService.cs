using System.Globalization;
using System.Net;
using AnnServer.Hosting;
using AnnServer.V1;
using Grpc.Core;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace AnnServer.Benchmarks.Serving.Calls;

/// <summary>The generated gRPC service and nothing else: it parses a request, and answers each query with made-up hits.</summary>
internal sealed class BareService : SearchService.SearchServiceBase
{
    private static readonly string[] Ids =
        [.. Enumerable.Range(0, CallsRun.Points).Select(row => row.ToString(CultureInfo.InvariantCulture))];

    /// <summary>Prints its address. It has annserver's buffers and windows, so that both move the bytes alike.</summary>
    public static async Task ServeAsync(CancellationToken stop)
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
        {
            kestrel.AddServerHeader = false;
            kestrel.Limits.Http2.InitialStreamWindowSize = 8 << 20;
            kestrel.Limits.Http2.InitialConnectionWindowSize = 16 << 20;
            kestrel.Listen(IPAddress.Loopback, 0, listener => listener.Protocols = HttpProtocols.Http2);
        });
        builder.Services.AddSingleton<IMemoryPoolFactory<byte>, LargeBlockPool>().AddSingleton<BareService>().AddGrpc();
        await using var application = builder.Build();
        application.MapGrpcService<BareService>();
        await application.StartAsync(stop);
        Console.WriteLine($"gRPC on {application.Urls.Single()}");
        await application.WaitForShutdownAsync(stop);
    }

    public override Task<SearchResponse> Search(SearchRequest request, ServerCallContext context)
    {
        var response = new SearchResponse { Results = { Capacity = request.Queries.Count } };
        for (var query = 0; query < request.Queries.Count; query++)
        {
            var stats = new SearchStats { CandidatesReranked = CallsRun.Points, EstimatedRecall = 1 };
            var result = new SearchResult { Hits = { Capacity = (int)request.K }, Stats = stats };
            for (var rank = 0; rank < request.K; rank++)
                result.Hits.Add(new Hit { Point = new Point { Id = Ids[rank] }, Distance = rank + 1 });
            response.Results.Add(result);
        }
        return Task.FromResult(response);
    }
}
