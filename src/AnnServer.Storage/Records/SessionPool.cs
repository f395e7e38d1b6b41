using System.Collections.Concurrent;
using FASTER.core;

namespace AnnServer.Storage.Records;

/// <summary>Lends sessions to readers. Disposing waits until all are back, since they point into FASTER's memory.</summary>
internal sealed class SessionPool(FasterKV<SpanByte, SpanByte> store) : IDisposable
{
    private readonly ConcurrentQueue<RecordSession> _idle = new();
    private int _lent;
    private volatile bool _isClosed;

    public Lease Rent()
    {
        Interlocked.Increment(ref _lent);
        if (_isClosed)
        {
            Interlocked.Decrement(ref _lent);
            throw new ObjectDisposedException(nameof(DataStore));
        }

        return new Lease(this, _idle.TryDequeue(out var session) ? session : new RecordSession(store));
    }

    /// <summary>For the holder of a long lease, who must give it up once the pool closes.</summary>
    public void ThrowIfClosed() => ObjectDisposedException.ThrowIf(_isClosed, typeof(DataStore));

    public void Dispose()
    {
        _isClosed = true;
        Interlocked.MemoryBarrier();
        SpinWait.SpinUntil(() => Volatile.Read(ref _lent) == 0);
        while (_idle.TryDequeue(out var session))
            session.Dispose();
    }

    public readonly struct Lease(SessionPool pool, RecordSession session) : IDisposable
    {
        public RecordSession Session => session;

        public void Dispose()
        {
            pool._idle.Enqueue(session);
            Interlocked.Decrement(ref pool._lent);
        }
    }
}
