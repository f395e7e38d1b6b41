using Microsoft.Extensions.Logging;

namespace AnnServer.Cluster.Background;

/// <summary>A node's endless loops. Each outlasts any failure but a fault, which ends the node.</summary>
internal sealed class Chores(TimeProvider clock, ILogger logger) : IAsyncDisposable
{
    public static readonly TimeSpan Tick = TimeSpan.FromSeconds(1);

    private static readonly TimeSpan RetryDelay = TimeSpan.FromMilliseconds(500);

    private readonly CancellationTokenSource _stop = new();
    private readonly TaskCompletionSource<ClusterFaultException> _fault = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly List<Task> _running = [];

    /// <summary>Completes if the node cannot go on.</summary>
    public Task<ClusterFaultException> Fault => _fault.Task;

    public void Fail(ClusterFaultException fault) => _fault.TrySetResult(fault);

    /// <summary>Runs a step again and again, until this is disposed.</summary>
    /// <param name="name">For the log, as the subject of a sentence.</param>
    public void Start(string name, Func<CancellationToken, Task> step) => _running.Add(RepeatAsync(name, step, _stop.Token));

    /// <summary>The same, with a pause before each step.</summary>
    public void StartTicking(string name, Func<CancellationToken, Task> step) => Start(name, async stop =>
    {
        await Task.Delay(Tick, clock, stop);
        await step(stop);
    });

    /// <summary>For a loop with a lifetime of its own. The task never fails.</summary>
    public async Task RepeatAsync(string name, Func<CancellationToken, Task> step, CancellationToken stop)
    {
        await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        for (var isFailing = false; !stop.IsCancellationRequested;)
        {
            try
            {
                await step(stop);
                if (isFailing) logger.Resumed(name);
                isFailing = false;
            }
            catch (ClusterFaultException fault)
            {
                Fail(fault);
                return;
            }
            catch (Exception failure)
            {
                if (!isFailing && !stop.IsCancellationRequested) Report(name, failure);
                isFailing = true;
                await Task.Delay(RetryDelay, clock, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        await Task.WhenAll(_running);
        _stop.Dispose();
    }

    private void Report(string name, Exception failure)
    {
        if (failure is EngineException) logger.HeldUp(name, failure.Message);
        else logger.Failed(name, failure);
    }
}
