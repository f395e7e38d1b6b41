using AnnServer.Lsh.Features;
using AnnServer.Lsh.Memory;

namespace AnnServer.Engine.Features;

/// <summary>
/// Keeps built kernel maps within a number of bytes, which also covers those being built or used. The maps that have been idle
/// longest make way. Requests for one map share one build.
/// </summary>
internal sealed class MapCache(long capacity)
{
    private readonly Lock _lock = new();
    private readonly Dictionary<Key, LinkedListNode<Entry>> _entries = [];
    private readonly LinkedList<Entry> _idleOldestFirst = [];
    private long _bytes;
    private long _bytesInUse;

    public async Task<T> UseAsync<T>(KernelPlan plan, ulong seed, Func<KernelMap, T> use, CancellationToken cancellation)
    {
        var node = Acquire(new(plan.Kernel, plan.InputDimension, plan.Dimension, seed), (long)plan.Bytes);
        try
        {
            // If the request that is building gives up, the next in line starts again.
            var entry = node.Value;
            await entry.Turn.WaitAsync(cancellation);
            try
            {
                using (Allowance.Borrow(entry.Map is null ? entry.Bytes : 0)) entry.Map ??= plan.Build(seed, cancellation);
            }
            finally
            {
                entry.Turn.Release();
            }

            return use(entry.Map);
        }
        finally
        {
            Release(node);
        }
    }

    public void DropIdle()
    {
        lock (_lock)
        {
            while (_idleOldestFirst.First is { } idle) Forget(idle);
        }
    }

    private LinkedListNode<Entry> Acquire(Key key, long bytes)
    {
        lock (_lock)
        {
            if (!_entries.TryGetValue(key, out var node))
            {
                if (_bytesInUse + bytes > capacity)
                {
                    throw new EngineException(ErrorReason.OutOfMemory,
                        $"This map takes {bytes} bytes, and other requests are using {_bytesInUse} of the {capacity} that " +
                        "max-feature-map-bytes allows. Try again when they end.");
                }

                while (_bytes + bytes > capacity) Forget(_idleOldestFirst.First!);
                _entries.Add(key, node = new(new(key, bytes, new(1))));
                _bytes += bytes;
            }

            node.List?.Remove(node);
            if (node.Value.Users++ == 0) _bytesInUse += bytes;
            return node;
        }
    }

    private void Release(LinkedListNode<Entry> node)
    {
        lock (_lock)
        {
            if (--node.Value.Users > 0) return;
            _bytesInUse -= node.Value.Bytes;
            if (node.Value.Map is null) Forget(node);
            else _idleOldestFirst.AddLast(node);
        }
    }

    private void Forget(LinkedListNode<Entry> node)
    {
        node.List?.Remove(node);
        _entries.Remove(node.Value.Key);
        _bytes -= node.Value.Bytes;
    }

    private readonly record struct Key(Kernel Kernel, int InputDimension, int Dimension, ulong Seed);

    private sealed record Entry(Key Key, long Bytes, SemaphoreSlim Turn)
    {
        public KernelMap? Map { get; set; }

        public int Users { get; set; }
    }
}
