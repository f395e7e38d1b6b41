using System.Diagnostics;
using System.Globalization;
using AnnServer.Client.Internal;
using AnnServer.Rpc;
using Grpc.Core;

namespace AnnServer.Commands;

/// <summary>Sends a call again while the server says that it is busy, and that a retry may help.</summary>
internal sealed class Retries(Invocation invocation)
{
    private const double FirstPauseMilliseconds = 20, LongestPauseMilliseconds = 5000;

    // A node tries for about 10 s before it gives up, so three attempts outlast a failover. A lone server fails them at once.
    private const int RetriesOfUnavailableWrite = 2;

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    private int _hasSaid;

    /// <param name="call">It must be safe to repeat.</param>
    public Task<T> CallAsync<T>(Func<CallOptions, AsyncUnaryCall<T>> call, CancellationToken? stop = null) =>
        RepeatAsync(call, new(cancellationToken: stop ?? invocation.Stop), retriesOfUnavailable: 0);

    /// <summary>Sends every attempt under one idempotency key.</summary>
    /// <param name="write">It must end in the same state if it is applied twice, since a lone server ignores the key.</param>
    public Task<T> WriteAsync<T>(Func<CallOptions, AsyncUnaryCall<T>> write, CancellationToken stop) =>
        RepeatAsync(write, IdempotencyKey.AddTo(new(cancellationToken: stop)), RetriesOfUnavailableWrite);

    private async Task<T> RepeatAsync<T>(Func<CallOptions, AsyncUnaryCall<T>> call, CallOptions options, int retriesOfUnavailable)
    {
        var waited = Stopwatch.StartNew();
        for (var pause = FirstPauseMilliseconds; ; pause = Math.Min(2 * pause, LongestPauseMilliseconds))
        {
            try
            {
                using var attempt = call(options);
                return await attempt;
            }
            catch (RpcException error) when (WaitAfter(error) is { } asked && waited.Elapsed + asked < Patience)
            {
                if (Interlocked.Exchange(ref _hasSaid, 1) == 0) invocation.Say($"Waiting for the server: {error.Status.Detail}");

                // A random share keeps clients that were refused together from returning together.
                var share = TimeSpan.FromMilliseconds(pause * Random.Shared.NextDouble());
                await Task.Delay(asked + share, options.CancellationToken);
            }
        }

        TimeSpan? WaitAfter(RpcException error) =>
            Pushback(error) ?? (IsAnsweredUnavailable(error) && retriesOfUnavailable-- > 0 ? TimeSpan.Zero : null);
    }

    /// <summary>A failure to reach the server has a cause on this side. A pushback that is no count forbids a retry.</summary>
    private static bool IsAnsweredUnavailable(RpcException error) =>
        error.Status is { StatusCode: StatusCode.Unavailable, DebugException: null }
        && error.Trailers.Get(RefusalException.RetryTrailer) is null;

    private static TimeSpan? Pushback(RpcException error) =>
        error.StatusCode is StatusCode.ResourceExhausted or StatusCode.Unavailable
        && int.TryParse(error.Trailers.GetValue(RefusalException.RetryTrailer), NumberStyles.None,
            CultureInfo.InvariantCulture, out var asked)
            ? TimeSpan.FromMilliseconds(asked)
            : null;
}
