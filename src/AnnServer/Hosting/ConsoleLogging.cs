namespace AnnServer.Hosting;

internal static class ConsoleLogging
{
    /// <summary>One line an event, on standard error. Nothing is logged for a request unless the server is at fault.</summary>
    /// <param name="addOthers">Adds further destinations, under the same filters.</param>
    public static ILoggerFactory CreateFactory(Action<ILoggingBuilder>? addOthers = null) => LoggerFactory.Create(logging =>
    {
        AddConsole(logging);
        addOthers?.Invoke(logging);
    });

    private static void AddConsole(ILoggingBuilder logging) => logging
        .AddFilter("Microsoft", LogLevel.Warning)
        // At any level, this one makes ASP.NET start an activity and a scope for each request.
        .AddFilter("Microsoft.AspNetCore.Hosting.Diagnostics", LogLevel.None)
        // These two would add stack traces to failures that we report ourselves: a port in use, a malformed request.
        .AddFilter("Microsoft.Extensions.Hosting", LogLevel.None)
        .AddFilter("Grpc", LogLevel.None)
        // Not being ready yet is no error, and this would log one for every probe.
        .AddFilter("Microsoft.Extensions.Diagnostics.HealthChecks", LogLevel.None)
        .AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace)
        .AddSimpleConsole(format =>
        {
            format.SingleLine = true;
            format.UseUtcTimestamp = true;
            format.TimestampFormat = "yyyy-MM-ddTHH:mm:ss.fffZ ";
        });
}
