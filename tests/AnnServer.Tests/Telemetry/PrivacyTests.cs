using System.Text;
using AnnServer.Telemetry;
using Microsoft.Extensions.Logging;

namespace AnnServer.Tests.Telemetry;

public sealed class PrivacyTests
{
    /// <summary>An exporter would flush by the stop. strace fails every connect, so that none can get anywhere.</summary>
    [Fact]
    public async Task With_no_usable_endpoint_the_server_connects_nowhere_and_still_serves_metrics()
    {
        using var directory = new TemporaryDirectory();
        var serve = ChildProcess.AnnServer("serve", "--data", directory.Combine("data"), "--grpc-port", "0", "--http-port", "0");
        var strace = OtherPrograms.Command("strace", [
            "--daemonize", "--follow-forks", "--seccomp-bpf", "-qq", "--signal=none", "--trace=bind,connect",
            "--inject=connect:error=ENETUNREACH", serve.FileName]);
        foreach (var (index, argument) in strace.ArgumentList.Index()) serve.ArgumentList.Insert(index, argument);
        serve.FileName = strace.FileName;
        serve.Environment["OTEL_TRACES_EXPORTER"] = serve.Environment["OTEL_METRICS_EXPORTER"] = "otlp";
        serve.Environment["OTEL_EXPORTER_OTLP_LOGS_ENDPOINT"] = "not an address";
        await using var process = new ChildProcess(serve);
        var (grpc, http) = await ServerProcess.ReadAddressesAsync(process);
        using var connection = new ServerConnection(grpc);
        using var client = ObservedServer.NewClient(http);

        await connection.Server.GetLimitsAsync(new(), new TraceParent().CallOptions);
        Assert.Contains("annserver_disk_usage_bytes", await client.GetStringAsync("/metrics", Cancellation));
        Assert.Equal(0, await process.StopAsync());

        Assert.Contains("No logs are exported", process.Output);
        Assert.Matches(@"bind\(.*AF_INET", process.Output);
        Assert.DoesNotMatch(@"connect\(.*AF_INET", process.Output);
    }

    [Fact]
    public async Task A_logged_exception_is_exported_without_its_messages()
    {
        await using var receiver = await OtlpReceiver.StartAsync();
        using var telemetry = new ServerTelemetry(
            TelemetrySettingsTests.Read($"*LOGS_ENDPOINT={receiver.GrpcAddress} *TIMEOUT=120000 BLRP_SCHEDULE_DELAY=50"));
        var failure = Assert.Throws<InvalidDataException>(Fail);

        telemetry.Loggers.CreateLogger("AnnServer")
            .Log(LogLevel.Error, default, "A test logs this on purpose", failure, (text, _) => text);

        await Expect.EventuallyAsync(() => Task.Run(() => Assert.NotEmpty(receiver.Exports)));
        var export = receiver.Exports.Single().Body;
        var attributes = new OtlpMessage(export).Items.Single().Attributes(6);
        Assert.Equal("System.IO.InvalidDataException", attributes["exception.type"]);
        Assert.Matches(@"(?s)PrivacyTests.*Caused by System\.FormatException", attributes["exception.stacktrace"]);
        Assert.DoesNotContain("canary", Encoding.UTF8.GetString(export));

        static void Fail() => throw new InvalidDataException("canary-id", new FormatException("canary-value"));
    }
}
