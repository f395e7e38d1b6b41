using Grpc.Core;

namespace AnnServer.Client.Internal;

/// <summary>The attempts at one call, of which the first starts at once. Disposal ends the latest and allows no more.</summary>
internal sealed class Attempts<TCall>(Func<TCall> start, RetryRule rule, CancellationToken callCancellation) : IDisposable
    where TCall : IDisposable
{
    private readonly Lock _lock = new();
    private bool _isDisposed;

    public TCall Latest { get; private set; } = start();

    public async Task<T> RunAsync<T>(Func<TCall, Task<T>> read, bool mayRetry, CancellationToken readCancellation)
    {
        while (true)
        {
            try
            {
                return await read(Latest).ConfigureAwait(false);
            }
            catch (RpcException error)
            {
                callCancellation.ThrowIfCancellationRequested();
                readCancellation.ThrowIfCancellationRequested();
                using var either = CancellationTokenSource.CreateLinkedTokenSource(callCancellation, readCancellation);
                if (!mayRetry || !await rule.WaitAsync(error, either.Token).ConfigureAwait(false) || !TryRestart()) throw;
            }
        }
    }

    public void Dispose()
    {
        lock (_lock) _isDisposed = true;
        Latest.Dispose();
    }

    private bool TryRestart()
    {
        Latest.Dispose();
        lock (_lock)
        {
            if (!_isDisposed) Latest = start();
            return !_isDisposed;
        }
    }
}
