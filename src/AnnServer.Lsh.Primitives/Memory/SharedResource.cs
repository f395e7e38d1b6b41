namespace AnnServer.Lsh.Memory;

/// <summary>
/// Freed when its last holder disposes it; its creator is the first holder. Tables are too large to wait for the garbage
/// collector, and queries may still be reading them when a merge replaces them.
/// </summary>
internal abstract class SharedResource : IDisposable
{
    private int _holders = 1;

    /// <summary>Adds a holder, unless the resource has been freed.</summary>
    public bool TryRetain()
    {
        for (var seen = Volatile.Read(ref _holders); seen > 0; seen = Volatile.Read(ref _holders))
            if (Interlocked.CompareExchange(ref _holders, seen + 1, seen) == seen) return true;
        return false;
    }

    public void Retain() => ObjectDisposedException.ThrowIf(!TryRetain(), this);

    /// <summary>Makes a resource that belongs with this one. If memory for it is refused, this one is let go.</summary>
    public T Alongside<T>(Func<T> create)
    {
        try
        {
            return create();
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public void Dispose()
    {
        if (Interlocked.Decrement(ref _holders) == 0) Free();
    }

    protected abstract void Free();
}
