using AnnServer.Admission;
using CsCheck;

namespace AnnServer.Tests.Load;

public sealed class CallLaneTests
{
    private const int Width = 2;
    private const int Depth = 3;

    private static readonly Gen<int[]> Steps = Gen.Int[0, 5].Array[2_000];

    private readonly Clock _clock = new();

    [Fact]
    public Task Arrivals_departures_and_cancellations_follow_a_plain_queue() => Steps.SampleAsync(async steps =>
    {
        var lane = new CallLane("calls", Width, Depth, _clock);
        var running = 0;
        List<(Task Entry, CancellationTokenSource Source)> waiting = [];
        foreach (var step in steps)
        {
            if (step < 3 && waiting.Count == Depth)
            {
                await Assert.ThrowsAsync<Engine.EngineException>(() => lane.EnterAsync(false, Cancellation));
            }
            else if (step < 3)
            {
                var source = new CancellationTokenSource();
                waiting.Add((lane.EnterAsync(false, source.Token), source));
            }
            else if (step == 3 && waiting is [.., var (entry, source)])
            {
                await source.CancelAsync();
                await Assert.ThrowsAnyAsync<OperationCanceledException>(() => entry);
                waiting.RemoveAt(waiting.Count - 1);
            }
            else if (running > 0)
            {
                lane.Leave();
                running--;
            }

            for (; running < Width && waiting.Count > 0; running++, waiting.RemoveAt(0)) await waiting[0].Entry;
            Assert.Equal((running, waiting.Count), (lane.Running, lane.Queued));
            Assert.All(waiting, call => Assert.False(call.Entry.IsCompleted));
        }
    }, seed: new PCG(1, 1).ToString(), iter: 1, threads: 1);

    [Fact]
    public async Task A_queue_that_does_not_move_refuses_newcomers_but_not_streams_that_resume()
    {
        var lane = new CallLane("calls", 1, Depth, _clock);
        await lane.EnterAsync(false, Cancellation);
        var first = lane.EnterAsync(false, Cancellation);

        _clock.Now += CallLane.Patience.Ticks + 1;

        await Assert.ThrowsAsync<Engine.EngineException>(() => lane.EnterAsync(false, Cancellation));
        var resumed = lane.EnterAsync(isResuming: true, Cancellation);
        lane.Leave();
        await first;
        lane.Leave();
        await resumed;
    }

    private sealed class Clock : TimeProvider
    {
        public long Now { get; set; }

        public override long TimestampFrequency => TimeSpan.TicksPerSecond;

        public override long GetTimestamp() => Now;
    }
}
