using System.Diagnostics;
using System.Net;
using Grpc.Health.V1;

namespace AnnServer.Tests.Hosting;

public sealed class LifetimeTests
{
    [Fact]
    public async Task It_listens_on_loopback_reports_health_and_logs_nothing_for_requests()
    {
        await using var server = await ServerProcess.StartNewAsync();
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        var greeting = server.Output;

        using var health = await http.GetAsync(new Uri(server.HttpAddress, "/healthz"), Cancellation);
        var collection = await TestCollection.CreateAsync(server.Connection, dimension: 1);
        await Expect.InvalidAsync(collection.UpsertAsync(Point("a", 1, 2)));

        Assert.Equal(HttpStatusCode.OK, health.StatusCode);
        Assert.Equal(("127.0.0.1", "127.0.0.1"), (server.Connection.Address.Host, server.HttpAddress.Host));
        await server.StopAsync();
        Assert.DoesNotContain("Upsert", server.Output[greeting.Length..]);
    }

    [Fact]
    public async Task Sigterm_ends_it_with_code_0_even_while_streams_stall()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no SIGTERM.");
        await using var server = await ServerProcess.StartNewAsync();
        var collection = await TestCollection.CreateAsync(server.Connection, dimension: 4_096);
        await collection.UpsertAsync(Points(Enumerable.Repeat(new float[4_096], 2_000)));
        using var watch = new Health.HealthClient(server.Connection.Channel).Watch(new(), Options);
        using var export = server.Connection.Points.Export(new() { Collection = collection.Name }, Options);
        Assert.True(await export.ResponseStream.MoveNext(Cancellation));

        Assert.Equal(0, await server.StopAsync());

        Assert.DoesNotContain("Exception", server.Output);
        await server.StartAsync();
        Assert.Equal(2_000, await (collection with { Connection = server.Connection }).CountAsync());
    }

    [Fact]
    public async Task A_second_server_cannot_take_the_port_or_the_directory_of_the_first()
    {
        await using var first = await ServerProcess.StartNewAsync();
        using var elsewhere = new TemporaryDirectory();
        var port = first.Connection.Address.Port;

        await Expect.RefusalAsync(1, Serve(elsewhere.Path, port), $":{port}", "in use", "--grpc-port");
        await Expect.RefusalAsync(1, Serve(first.DataDirectory), Path.GetFileName(first.DataDirectory), "another");

        Assert.Equal(0, await (await TestCollection.CreateAsync(first.Connection, dimension: 1)).CountAsync());
    }

    [Fact]
    public async Task A_data_directory_that_is_a_file_is_refused()
    {
        using var directory = new TemporaryDirectory();
        await File.WriteAllTextAsync(directory.Combine("notes.txt"), "mine", Cancellation);

        await Expect.RefusalAsync(1, Serve(directory.Combine("notes.txt")), "notes.txt");
    }

    internal static ProcessStartInfo Serve(string directory, int grpcPort = 0) =>
        ChildProcess.AnnServer("serve", "--data", directory, "--grpc-port", $"{grpcPort}", "--http-port", "0");
}
