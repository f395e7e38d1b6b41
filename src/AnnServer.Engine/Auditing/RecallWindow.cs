namespace AnnServer.Engine.Auditing;

/// <summary>Two means over the same audited queries: the recall that they got, and the recall that they asked for.</summary>
internal readonly record struct LiveRecall(double Measured, double Requested, int SampleCount);

/// <summary>The latest audits of a collection, or of one kind of request. Safe from any thread.</summary>
internal sealed class RecallWindow
{
    public const int Capacity = 1000;

    private readonly Queue<(double Measured, double Requested)> _samples = new();

    public void Add(double measured, double requested)
    {
        lock (_samples)
        {
            if (_samples.Count == Capacity) _samples.Dequeue();
            _samples.Enqueue((measured, requested));
        }
    }

    /// <summary>Null before the first sample.</summary>
    public LiveRecall? Read()
    {
        lock (_samples)
        {
            if (_samples.Count == 0) return null;
            // Summing differences from one sample gives exactly 0.95 when every query asked for 0.95.
            var first = _samples.Peek().Requested;
            var requested = first + _samples.Average(sample => sample.Requested - first);
            return new LiveRecall(_samples.Average(sample => sample.Measured), requested, _samples.Count);
        }
    }
}
