using AnnServer.Lsh.Memory;

namespace AnnServer.Admission;

/// <summary>What one call or one merge thread has reserved. The threads that help a merge share its ticket.</summary>
/// <param name="isGrowth">The work adds to what is stored, and so has no part in the share for small calls.</param>
internal sealed class MemoryTicket(MemoryBudget budget, bool isGrowth) : Allowance, IDisposable
{
    private const long SmallCallBytes = 256 << 10;
    private const long SmallStep = 32 << 10;
    private const long LargeStep = 1 << 20;

    private readonly Lock _lock = new();
    private long _taken;
    private long _small;
    private long _large;
    private bool _isDisposed;

    public long TakenBytes => _taken;

    public override bool CanTake(long bytes) => _taken + bytes <= SmallCallBytes || budget.HasRoom(bytes);

    public override void Take(long bytes)
    {
        lock (_lock)
        {
            // Background work that a call started inherits its ticket, and may outlive it.
            if (_isDisposed) return;
            if (_taken + bytes - _small - _large is > 0 and var missing) Reserve(missing);
            _taken += bytes;
        }
    }

    /// <summary>Between the messages of a stream.</summary>
    public void ReturnAllBut(long bytes)
    {
        lock (_lock) Return(_taken - bytes);
    }

    public void Dispose()
    {
        lock (_lock)
        {
            Return(_taken);
            _isDisposed = true;
        }
    }

    protected override void Return(long bytes)
    {
        lock (_lock)
        {
            if (_isDisposed) return;
            _taken -= bytes;
            var unused = _small + _large - _taken;
            var large = Math.Min(unused, _large);
            var small = Math.Max(0, unused - _large);
            budget.Release(large);
            budget.ReleaseSmall(small);
            _large = _large - large;
            _small = _small - small;
        }
    }

    // In steps, so that a reply's many small pieces seldom reach the shared counters.
    private void Reserve(long missing)
    {
        if (!isGrowth && _small + _large + missing <= SmallCallBytes && budget.TryReserveSmall(missing + SmallStep))
        {
            _small += missing + SmallStep;
            return;
        }

        // A call that turns out large gives back its part of the share for small ones.
        var step = _small + Math.Max(missing, Math.Min(LargeStep, _taken + missing + SmallStep));
        budget.Reserve(step, _large, isGrowth);
        budget.ReleaseSmall(_small);
        _small = 0;
        _large = _large + step;
    }
}
