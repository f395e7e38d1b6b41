namespace AnnServer.Cluster.Background;

/// <summary>A position that others can wait for.</summary>
internal sealed class Watermark
{
    private readonly Lock _lock = new();
    private long _value;
    private TaskCompletionSource? _moved;

    public long Value => Volatile.Read(ref _value);

    /// <summary>Does nothing if it stands there, or further, already.</summary>
    public void Raise(long value)
    {
        lock (_lock)
        {
            if (value <= _value) return;
            Volatile.Write(ref _value, value);
            _moved?.SetResult();
            _moved = null;
        }
    }

    /// <summary>False if it stood still for as long as <paramref name="patience"/>.</summary>
    public async ValueTask<bool> ReachAsync(long value, TimeSpan patience, CancellationToken cancellation)
    {
        try
        {
            while (NextMove(value) is { } move) await move.WaitAsync(patience, cancellation);
            return true;
        }
        catch (TimeoutException)
        {
            return false;
        }
    }

    private Task? NextMove(long wanted)
    {
        if (Value >= wanted) return null;
        lock (_lock) return _value >= wanted ? null : (_moved ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;
    }
}
