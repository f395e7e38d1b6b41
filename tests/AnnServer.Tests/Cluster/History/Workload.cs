using System.Collections.Concurrent;
using System.Diagnostics;

namespace AnnServer.Tests.Cluster;

/// <summary>A seeded stream of writes and reads to each node, and the history of all of them.</summary>
/// <param name="pause">The mean time between two writes, and between two reads, to one node.</param>
internal sealed class Workload(string collection, TimeSpan pause) : IAsyncDisposable
{
    private const int WritesPerStream = 100_000;

    // A stream does not wait longer for a call, so a node that is stuck has fresh calls to answer when it wakes.
    private static readonly TimeSpan Overlap = TimeSpan.FromSeconds(1);

    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly ConcurrentQueue<Call> _history = new();
    private readonly ConcurrentDictionary<string, Caller> _attached = new();
    private readonly List<(Caller Caller, Task Streams)> _started = [];

    public double Now => _clock.Elapsed.TotalSeconds;

    /// <summary>The calls that have ended.</summary>
    public IReadOnlyList<Call> History => [.. _history];

    public void Attach(string node, Uri address)
    {
        var caller = _attached[node] = new Caller(node, address, collection);
        lock (_started)
        {
            var seed = 2 * _started.Count;
            var write = _started.Count * WritesPerStream;
            _started.Add((caller, Task.WhenAll(
                StreamAsync(caller, seed, random => WriteAsync(caller, random, ++write)),
                StreamAsync(caller, seed + 1, random => ReadAsync(caller, random)))));
        }
    }

    /// <summary>Starts no more calls to a node, whose port another program may take.</summary>
    public void Detach(string node) => _attached.TryRemove(node, out _);

    /// <summary>Waits for every call to end.</summary>
    public Task StopAsync()
    {
        _attached.Clear();
        return Task.WhenAll(_started.Select(started => started.Streams));
    }

    /// <summary>Adds an export to the history.</summary>
    public async Task<List<Point>> ExportAsync(string node, TestCollection from)
    {
        var start = Now;
        var points = await from.ExportAsync();
        var sight = new Sight(Groups.Every, hasReceipts: true, points);
        _history.Enqueue(new ReadCall("Export", sight) { Node = node, Start = start, End = Now });
        return points;
    }

    public async ValueTask DisposeAsync()
    {
        await StopAsync();
        foreach (var (caller, _) in _started) caller.Dispose();
    }

    private async Task StreamAsync(Caller caller, int seed, Func<Random, Task> call)
    {
        List<Task> calls = [];
        for (var random = new Random(seed); _attached.GetValueOrDefault(caller.Node) == caller;)
        {
            calls.Add(call(random));
            await Task.WhenAny(calls[^1], Task.Delay(Overlap));
            await Task.Delay(2 * random.NextDouble() * pause);
        }
        await Task.WhenAll(calls);
    }

    private Task WriteAsync(Caller caller, Random random, int write)
    {
        var group = random.Next(Groups.Every.Length);
        return RecordAsync(random.Next(8) switch
        {
            0 => () => caller.DeleteAsync(group, byFilter: false),
            1 => () => caller.DeleteAsync(group, byFilter: true),
            2 or 3 => () => UpsertWithRetryAsync(caller, group, write),
            _ => () => caller.UpsertAsync(group, write, key: null),
        });
    }

    /// <summary>The two attempts are one call in the history, which may take effect only once.</summary>
    private async Task<Call> UpsertWithRetryAsync(Caller caller, int group, int write)
    {
        var first = await caller.UpsertAsync(group, write, $"write-{write}");
        var other = _attached.Values.Where(other => other != caller).MinBy(other => other.Node);
        return first.Status.StatusCode == StatusCode.Unavailable && other is not null
            ? await other.UpsertAsync(group, write, $"write-{write}")
            : first;
    }

    private Task ReadAsync(Caller caller, Random random)
    {
        int[] groups = [.. random.GetItems(Groups.Every, 4).Distinct()];
        return RecordAsync(random.Next(5) switch
        {
            0 => caller.ExportAsync,
            1 or 2 => caller.SearchAsync,
            _ => () => caller.GetAsync(groups),
        });
    }

    private async Task RecordAsync(Func<Task<Call>> make)
    {
        var start = Now;
        var call = await make();
        _history.Enqueue(call with { Start = start, End = Now });
    }
}
