using AnnServer.Engine;

namespace AnnServer.Admission;

/// <summary>Lets a fixed number of calls run, and a bounded number wait for their turn in the order of arrival.</summary>
/// <param name="subject">The calls that take this lane, as a message should say it.</param>
internal sealed class CallLane(string subject, int width, int depth, TimeProvider clock)
{
    /// <summary>Once a call has waited this long, the queue is not a burst but an overload, and newcomers are refused.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    private static readonly TimeSpan RetryAfter = TimeSpan.FromMilliseconds(250);

    private readonly LinkedList<(TaskCompletionSource Turn, long Since)> _waiting = [];
    private int _running;

    public int Running => _running;

    public int Queued => _waiting.Count;

    /// <summary>Call <see cref="Leave"/> once, unless this throws.</summary>
    /// <param name="isResuming">For a stream that was let in before, which is never refused.</param>
    /// <exception cref="EngineException"/>
    public Task EnterAsync(bool isResuming, CancellationToken cancellation)
    {
        LinkedListNode<(TaskCompletionSource Turn, long Since)> place;
        lock (_waiting)
        {
            if (_running < width)
            {
                _running++;
                return Task.CompletedTask;
            }

            var isStuck = _waiting.First is { } oldest && clock.GetElapsedTime(oldest.Value.Since) > Patience;
            if (!isResuming && (isStuck || _waiting.Count >= depth))
            {
                var message = $"The server is overloaded: {_running} {subject} are running and {_waiting.Count} are waiting.";
                throw new EngineException(ErrorReason.Overloaded, $"{message} Try again shortly.") { RetryAfter = RetryAfter };
            }

            place = _waiting.AddLast((new(TaskCreationOptions.RunContinuationsAsynchronously), clock.GetTimestamp()));
        }

        return WaitAsync(place, cancellation);
    }

    public void Leave()
    {
        lock (_waiting)
        {
            if (_waiting.First is not { } next)
            {
                _running--;
                return;
            }

            _waiting.Remove(next);
            next.Value.Turn.SetResult();
        }
    }

    private async Task WaitAsync(LinkedListNode<(TaskCompletionSource Turn, long Since)> place, CancellationToken cancellation)
    {
        await using var giveUp = cancellation.Register(() =>
        {
            lock (_waiting)
            {
                if (place.List is null) return;
                _waiting.Remove(place);
                place.Value.Turn.SetCanceled(cancellation);
            }
        });
        await place.Value.Turn.Task;
    }
}
