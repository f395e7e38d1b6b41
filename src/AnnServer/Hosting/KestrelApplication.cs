using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace AnnServer.Hosting;

/// <summary>What the server's own ports and the port for its peers have in common.</summary>
internal static class KestrelApplication
{
    /// <param name="drainTime">How long running calls may go on after a stop.</param>
    public static WebApplicationBuilder CreateBuilder(
        ILoggerFactory loggers, TimeSpan drainTime, Action<KestrelServerOptions> configure)
    {
        // The empty builder reads no appsettings.json and no ASPNETCORE_* variable, so our settings are the only ones.
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
        {
            kestrel.AddServerHeader = false;
            // Admission holds each message to the limit on requests, on the node that a client calls.
            kestrel.Limits.MaxRequestBodySize = null;
            configure(kestrel);
        });
        builder.Services
            .Configure<HostOptions>(host => host.ShutdownTimeout = drainTime)
            .AddSingleton(loggers)
            .AddSingleton<IMemoryPoolFactory<byte>, LargeBlockPool>();
        return builder;
    }
}
