using System.Diagnostics.CodeAnalysis;

namespace AnnServer.Engine.Writing;

/// <summary>
/// Ordinary writes hold the gate together, from before their commit until they are applied. Whoever holds it alone therefore sees
/// every earlier write, and no later one. Callers enter in the order of their arrival.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "A semaphore whose wait handle is never used holds nothing to free.")]
internal sealed class WriteGate
{
    private readonly SemaphoreSlim _turnstile = new(1);
    private readonly Lock _counting = new();
    private int _sharers;
    private TaskCompletionSource? _drained;

    public async ValueTask<Pass> EnterSharedAsync(CancellationToken cancellation)
    {
        await _turnstile.WaitAsync(cancellation);
        lock (_counting) _sharers++;
        _turnstile.Release();
        return new Pass(this, isAlone: false);
    }

    public async Task<Pass> EnterAloneAsync(CancellationToken cancellation)
    {
        await _turnstile.WaitAsync(cancellation);
        try
        {
            await Drained().WaitAsync(cancellation);
            return new Pass(this, isAlone: true);
        }
        catch (OperationCanceledException)
        {
            _turnstile.Release();
            throw;
        }
    }

    public Pass EnterAlone(CancellationToken cancellation) => EnterAloneAsync(cancellation).GetAwaiter().GetResult();

    private Task Drained()
    {
        lock (_counting)
        {
            if (_sharers == 0) return Task.CompletedTask;
            _drained ??= new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            return _drained.Task;
        }
    }

    private void LeaveShared()
    {
        lock (_counting)
        {
            if (--_sharers > 0) return;
            _drained?.SetResult();
            _drained = null;
        }
    }

    /// <summary>Dispose it once, to leave.</summary>
    public readonly struct Pass(WriteGate gate, bool isAlone) : IDisposable
    {
        public void Dispose()
        {
            if (isAlone) gate._turnstile.Release();
            else gate.LeaveShared();
        }
    }
}
