using System.Diagnostics;
using Microsoft.AspNetCore.Http.Features;

namespace AnnServer.Admission;

/// <summary>
/// The calls that are waiting for their clients to send or to read. They may wait for as long as nobody needs their memory.
/// </summary>
internal sealed class StalledCalls
{
    /// <summary>HTTP/2's ENHANCE_YOUR_CALM, which gRPC reports as RESOURCE_EXHAUSTED.</summary>
    private const int CalmDown = 0xb;

    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(5);

    private readonly LinkedList<(HttpContext Http, long Since)> _oldestFirst = [];

    /// <summary>Dispose the wait before the request ends, as its context is then reused.</summary>
    public Wait Begin(HttpContext http)
    {
        lock (_oldestFirst) return new Wait(this, _oldestFirst.AddLast((http, Stopwatch.GetTimestamp())));
    }

    public void EndOverdue()
    {
        lock (_oldestFirst)
        {
            while (_oldestFirst.First is { Value: var (http, since) } && Stopwatch.GetElapsedTime(since) > Grace)
            {
                _oldestFirst.RemoveFirst();
                if (http.Features.Get<IHttpResetFeature>() is { } stream) stream.Reset(CalmDown);
                else http.Abort();
            }
        }
    }

    public readonly struct Wait(StalledCalls calls, LinkedListNode<(HttpContext Http, long Since)> place) : IDisposable
    {
        public void Dispose()
        {
            lock (calls._oldestFirst) place.List?.Remove(place);
        }
    }
}
