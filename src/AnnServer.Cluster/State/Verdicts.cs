namespace AnnServer.Cluster.State;

/// <summary>Remembers which of the latest records did not count, for their writers to ask.</summary>
/// <param name="unknownUpTo">The last position that this node did not read.</param>
internal sealed class Verdicts(long unknownUpTo)
{
    private const int Capacity = 1 << 16;

    private readonly Dictionary<long, EngineException?> _rejected = [];
    private readonly Queue<long> _oldestFirst = [];

    public static EngineException Unknown() =>
        ClusterErrors.Unavailable("This node fell too far behind to know whether the change took effect.");

    /// <param name="refusal">Null if the writer should try again.</param>
    public void Reject(long position, EngineException? refusal)
    {
        if (_oldestFirst.Count == Capacity) _rejected.Remove(unknownUpTo = _oldestFirst.Dequeue());
        _oldestFirst.Enqueue(position);
        _rejected.Add(position, refusal);
    }

    /// <summary>False if the writer should try again.</summary>
    /// <exception cref="EngineException">It should not.</exception>
    public bool Counted(long position)
    {
        if (position <= unknownUpTo) throw Unknown();
        if (!_rejected.TryGetValue(position, out var refusal)) return true;
        return refusal is null ? false : throw new EngineException(refusal.Reason, refusal.Message) { Field = refusal.Field };
    }
}
