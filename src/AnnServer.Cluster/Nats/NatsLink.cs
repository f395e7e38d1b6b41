using System.Diagnostics;
using System.Security.Authentication;
using System.Security.Cryptography;
using AnnServer.Cluster.Background;
using Microsoft.Extensions.Logging;
using NATS.Client.Core;
using NATS.Client.JetStream;

namespace AnnServer.Cluster.Nats;

/// <summary>A node's one connection to NATS, which moves to another server by itself.</summary>
internal sealed class NatsLink : IAsyncDisposable
{
    private static readonly TimeSpan ReplyTime = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan ReportInterval = TimeSpan.FromSeconds(10);

    private NatsLink(NatsConnection connection, string prefix)
    {
        Connection = connection;
        JetStream = new NatsJSContext(connection);
        Prefix = prefix;
    }

    public NatsConnection Connection { get; }

    public NatsJSContext JetStream { get; }

    /// <summary>The cluster's name.</summary>
    public string Prefix { get; }

    /// <summary>For a new stream: enough to lose one NATS server, if NATS is a cluster at all.</summary>
    public int Copies => Connection.ServerInfo is { Cluster: null or "" } ? 1 : 3;

    /// <summary>
    /// Early 2.9 releases replay a purge of part of a stream, after a restart, as a purge of all that it held (nats-server issue
    /// 4196). Only a cluster replays.
    /// </summary>
    public bool CanPurge => Copies == 1
        || (Version.TryParse(Connection.ServerInfo?.Version.Split('-')[0], out var version) && version >= new Version(2, 10));

    /// <summary>Waits until a server answers.</summary>
    /// <exception cref="ClusterFaultException">Waiting would not help.</exception>
    public static async Task<NatsLink> ConnectAsync(ClusterOptions options, ILogger logger, CancellationToken cancellation)
    {
        for (var reported = 0L; ; await Task.Delay(5 * Retry.Delay, cancellation))
        {
            NatsConnection? connection = null;
            try
            {
                connection = new NatsConnection(OptionsFor(options));
                await connection.ConnectAsync().AsTask().WaitAsync(cancellation);
                if (connection.ServerInfo is not { JetStreamAvailable: true })
                    throw new ClusterFaultException("The NATS server has no JetStream. Turn that on in its configuration.");
                var link = new NatsLink(connection, options.Name);
                connection = null;
                return link;
            }
            catch (Exception failure) when (failure is not (OperationCanceledException or ClusterFaultException))
            {
                if (Diagnose(failure) is { } fault) throw fault;
                if (reported != 0 && Stopwatch.GetElapsedTime(reported) < ReportInterval) continue;
                logger.WaitingForNats(failure.Message);
                reported = Stopwatch.GetTimestamp();
            }
            finally
            {
                if (connection is not null) await connection.DisposeAsync();
            }
        }
    }

    /// <summary>Repeats a request that is safe to repeat, through an election or a reconnection.</summary>
    /// <exception cref="EngineException">UNAVAILABLE, once patience has run out.</exception>
    public static Task<T> RetryAsync<T>(Func<CancellationToken, ValueTask<T>> request, CancellationToken cancellation) =>
        Retry.WhileUnavailableAsync(() => TryAsync(request, cancellation), TimeProvider.System, cancellation);

    /// <summary>One attempt, which ends soon even while there is no connection.</summary>
    /// <exception cref="EngineException">UNAVAILABLE.</exception>
    public static async Task<T> TryAsync<T>(Func<CancellationToken, ValueTask<T>> request, CancellationToken cancellation)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(ReplyTime);
        try
        {
            return await request(limit.Token).AsTask().WaitAsync(limit.Token);
        }
        catch (Exception failure) when (failure is NatsException or OperationCanceledException or TimeoutException)
        {
            cancellation.ThrowIfCancellationRequested();
            throw Unanswered(failure);
        }
    }

    public static EngineException Unanswered(Exception failure) => ClusterErrors.Unavailable(
        failure is NatsJSApiException refusal ? $"JetStream refused: {refusal.Error.Description}." : "JetStream does not answer.",
        failure);

    public ValueTask DisposeAsync() => Connection.DisposeAsync();

    private static NatsOpts OptionsFor(ClusterOptions options)
    {
        // Credentials are taken out of the URLs, which appear in the library's messages.
        var secret = options.NatsUrls.Select(url => url.UserInfo).FirstOrDefault(info => info.Length > 0)?.Split(':', 2)
            .Select(Uri.UnescapeDataString).ToArray();
        var needsTls = options.NatsUrls.Any(url => url.Scheme == "tls")
            || (options.NatsAuthorityFile ?? options.NatsCertificateFile) is not null;
        return new()
        {
            Url = string.Join(',', options.NatsUrls.Select(url => $"{url.Scheme}://{url.Authority}")),
            Name = options.Name,
            AuthOpts = new()
            {
                Username = secret is [var user, _] ? user : null,
                Password = secret is [_, var password] ? password : null,
                Token = secret is [var token] ? token : null,
                CredsFile = options.NatsCredentialsFile,
            },
            TlsOpts = new()
            {
                Mode = needsTls ? TlsMode.Require : TlsMode.Auto,
                CaFile = options.NatsAuthorityFile,
                CertFile = options.NatsCertificateFile,
                KeyFile = options.NatsKeyFile ?? options.NatsCertificateFile,
            },
            RequestTimeout = ReplyTime,
            PingInterval = TimeSpan.FromSeconds(1),
            MaxPingOut = 3,
            ReconnectWaitMin = Retry.Delay,
            ReconnectWaitMax = 5 * Retry.Delay,
            IgnoreAuthErrorAbort = true,
        };
    }

    private static ClusterFaultException? Diagnose(Exception? failure) => failure switch
    {
        null => null,
        NatsServerException { IsAuthError: true } =>
            new("NATS refused this node's credentials. Check those in --nats, or --nats-credentials.", failure),
        AuthenticationException or CryptographicException =>
            new($"TLS with NATS failed: {failure.Message} Check --nats-ca, --nats-certificate and --nats-key.", failure),
        FileNotFoundException or DirectoryNotFoundException or UnauthorizedAccessException =>
            new($"A file for NATS cannot be read: {failure.Message}", failure),
        _ => Diagnose(failure.InnerException),
    };
}
