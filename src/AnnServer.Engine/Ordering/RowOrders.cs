namespace AnnServer.Engine.Ordering;

/// <summary>The orders in which a generation has lately been scrolled. Safe from any thread.</summary>
internal sealed class RowOrders
{
    /// <summary>Callers choose the keys, so only the latest orders are kept.</summary>
    private const int MostKept = 8;

    private readonly Lock _lock = new();

    // The one that was used last comes first.
    private volatile Kept[] _kept = [];

    public long MemoryBytes => _kept.Sum(kept => kept.Order.MemoryBytes);

    public RowOrder For(RowKeys keys)
    {
        lock (_lock)
        {
            var found = Array.Find(_kept, kept => kept.Key == keys.Key && kept.IsDescending == keys.IsDescending)
                ?? new(keys.Key, keys.IsDescending, new RowOrder());
            _kept = [found, .. _kept.Where(kept => kept != found).Take(MostKept - 1)];
            return found.Order;
        }
    }

    private sealed record Kept(string? Key, bool IsDescending, RowOrder Order);
}
