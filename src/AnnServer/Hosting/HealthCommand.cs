using System.CommandLine;
using System.Diagnostics.CodeAnalysis;
using System.Net;
using AnnServer.Commands;
using AnnServer.Settings;

namespace AnnServer.Hosting;

/// <summary><c>annserver health</c>: a container's health check, for an image that has no shell and no curl.</summary>
internal static class HealthCommand
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    public static Command Create() => new Command("health",
        "Exit with 0 if the server on this machine is ready, and otherwise with 1. " +
        "Its host, HTTP port and TLS come from the ANNSERVER_* variables and the settings file.").Runs(RunAsync);

    /// <summary>A server that listens on every address is asked on loopback.</summary>
    public static Uri AddressOf(ServerSettings settings)
    {
        var host = settings.Host.Equals(IPAddress.Any) ? IPAddress.Loopback
            : settings.Host.Equals(IPAddress.IPv6Any) ? IPAddress.IPv6Loopback
            : settings.Host;
        var scheme = settings.Access.CertificateFile is null ? Uri.UriSchemeHttp : Uri.UriSchemeHttps;
        return new Uri($"{scheme}://{new IPEndPoint(host, settings.HttpPort)}/readyz");
    }

    /// <exception cref="CommandException">The server is not ready.</exception>
    [SuppressMessage("Security", "CA5359", Justification = "It sends no secret, and the certificate need not name loopback.")]
    private static async Task CheckAsync(Uri address, CancellationToken cancellation)
    {
        var handler = new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false };
        handler.SslOptions.RemoteCertificateValidationCallback = (_, _, _, _) => true;
        using var client = new HttpClient(handler) { Timeout = Patience };
        try
        {
            using var reply = await client.GetAsync(address, HttpCompletionOption.ResponseHeadersRead, cancellation);
            if (reply.StatusCode != HttpStatusCode.OK)
                throw new CommandException($"The server is not ready: {address} answers {(int)reply.StatusCode}.");
        }
        catch (Exception error) when (error is HttpRequestException or TaskCanceledException { InnerException: TimeoutException })
        {
            throw new CommandException($"No answer from {address}: {error.GetBaseException().Message}");
        }
    }

    private static async Task RunAsync(Invocation invocation)
    {
        List<string> problems = [];
        var settings = SettingsReader.Merge(EnvironmentSource.Read(problems), problems);
        // Docker reserves the exit code 2, so bad settings fail as anything else does.
        if (problems.Count > 0) throw new CommandException(string.Join(' ', problems));
        if (settings.HttpPort == 0) throw new CommandException("http-port is 0, so set ANNSERVER_HTTP_PORT to the port in use.");
        await CheckAsync(AddressOf(settings), invocation.Stop);
        invocation.Output.WriteLine("Ready");
    }
}
