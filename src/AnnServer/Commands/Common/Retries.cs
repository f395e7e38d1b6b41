using System.Diagnostics;
using System.Globalization;
using AnnServer.Rpc;
using Grpc.Core;

namespace AnnServer.Commands;

/// <summary>Sends a call again while the server says that it is busy, and that a retry may help.</summary>
internal sealed class Retries(Invocation invocation)
{
    private const double FirstPauseMilliseconds = 20, LongestPauseMilliseconds = 5000;
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    private int _hasSaid;

    /// <param name="call">It must be safe to repeat.</param>
    public async Task<T> CallAsync<T>(Func<CallOptions, AsyncUnaryCall<T>> call, CancellationToken? stop = null)
    {
        var (waited, cancellation) = (Stopwatch.StartNew(), stop ?? invocation.Stop);
        for (var pause = FirstPauseMilliseconds; ; pause = Math.Min(2 * pause, LongestPauseMilliseconds))
        {
            try
            {
                using var attempt = call(new(cancellationToken: cancellation));
                return await attempt;
            }
            catch (RpcException error) when (Pushback(error) is { } asked && waited.Elapsed + asked < Patience)
            {
                if (Interlocked.Exchange(ref _hasSaid, 1) == 0) invocation.Say($"Waiting for the server: {error.Status.Detail}");

                // A random share keeps clients that were refused together from returning together.
                await Task.Delay(asked + TimeSpan.FromMilliseconds(pause * Random.Shared.NextDouble()), cancellation);
            }
        }
    }

    private static TimeSpan? Pushback(RpcException error) =>
        error.StatusCode is StatusCode.ResourceExhausted or StatusCode.Unavailable
        && int.TryParse(error.Trailers.GetValue(RefusalException.RetryTrailer), NumberStyles.None,
            CultureInfo.InvariantCulture, out var asked)
            ? TimeSpan.FromMilliseconds(asked)
            : null;
}
