using System.Diagnostics;
using AnnServer.Tests.Hosting;

namespace AnnServer.Tests.Durability;

public sealed class KillTests
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(4);
    private static readonly string[] Recovery = ["Replay", "Load"];
    private static readonly string[] Background = ["Merge index", "Compact rows", "Compact store", "Checkpoint"];
    private static readonly string[] Requests = ["Upsert", "Delete", "Restore"];

    private readonly Random _random = new(1);
    private readonly ModelWriter[] _writers = [new("first", seed: 1), new("second", seed: 2)];
    private readonly SortedDictionary<string, int> _hits = [];
    private ModelRestorer? _restorer;
    private int _kills;
    private int _storedUnanswered;

    /// <summary>Each kill aims at the phase that has been hit least, and counts for every phase that it interrupts.</summary>
    [Fact]
    public async Task Kill_9_in_any_phase_keeps_each_acknowledged_write_and_no_part_of_another()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "The phases are read from /proc.");
        using var directory = new TemporaryDirectory();
        foreach (var phase in Recovery.Concat(Background).Concat(Requests)) _hits[phase] = 0;

        while (_kills < (Effort.IsLong ? 200 : 0) || _hits.ContainsValue(0))
        {
            Assert.True(_kills < 400, $"Some phase is never hit: {string.Join(", ", _hits)}");
            var phase = Background.Concat(Requests).Concat(Recovery).MinBy(phase => _hits[phase])!;
            await RoundAsync(directory.Path, phase);
            if (_kills % 20 != 0) continue;
            await DataFiles.ExpectAsync(0, ["verify", directory.Path]);
            TestContext.Current.SendDiagnosticMessage($"{_kills} kills so far: {string.Join(", ", _hits)}");
        }

        await DataFiles.ExpectAsync(0, ["verify", directory.Path]);
        await using var last = Start(directory.Path);
        using var connection = await ConnectAndVerifyAsync(last);
        TestContext.Current.SendDiagnosticMessage(
            $"{_kills} kills: {string.Join(", ", _hits)}. {_writers.Sum(writer => writer.Requests)} writes were acknowledged, "
            + $"and {_storedUnanswered} that were not proved to be stored.");
    }

    // These servers are too short-lived to repay optimised code.
    private static ChildProcess Start(string directory)
    {
        var start = LifetimeTests.Serve(directory);
        start.Environment["DOTNET_TC_QuickJit"] = "1";
        return new(start);
    }

    private static async Task RepeatAsync(Func<Task> request, TimeSpan pause = default)
    {
        try
        {
            for (; ; await Task.Delay(pause, Cancellation)) await request();
        }
        catch (RpcException error) when (error.Status.DebugException is not null)
        {
            // The connection is gone. A status from the server itself fails the test.
        }
    }

    private async Task RoundAsync(string directory, string phase)
    {
        await using var server = Start(directory);
        if (Recovery.Contains(phase))
        {
            await KillInAsync(server, phase, hasPassed: () => server.Output.Contains("Loaded ", StringComparison.Ordinal));
            return;
        }

        using var connection = await ConnectAndVerifyAsync(server);
        var searched = new TestCollection(connection, _writers[0].Name);
        Task[] load =
        [
            .. _writers.Select(writer => RepeatAsync(() => writer.WriteOnceAsync(connection))),
            RepeatAsync(() => _restorer!.StepAsync(connection), TimeSpan.FromMilliseconds(20)),
            RepeatAsync(() => searched.SearchAsync(new float[ModelWriter.Dimension]), TimeSpan.FromMilliseconds(100)),
        ];
        await Task.Delay(_random.Next(300), Cancellation);
        await KillInAsync(server, phase, hasPassed: () => load.Any(task => task.IsCompleted));
        await Task.WhenAll(load);
    }

    private async Task KillInAsync(ChildProcess server, string phase, Func<bool> hasPassed)
    {
        var freezer = new Freezer(server);

        // The delay spreads the kills over a phase. It shrinks whenever the phase ends first.
        var delay = !Effort.IsLong ? 0 : _random.Next(Recovery.Contains(phase) ? 400 : 40);
        HashSet<string> phases = [];
        for (var waited = Stopwatch.StartNew(); !hasPassed(); await Task.Delay(2, Cancellation))
        {
            Assert.True(waited.Elapsed < Patience, $"The server never entered the phase {phase}: {server.Output}");
            if (!freezer.ThreadNames().Concat(InFlight()).Contains(phase)) continue;
            await Task.Delay(delay, Cancellation);
            phases = freezer.Freeze();
            phases.UnionWith(InFlight());
            if (phases.Contains(phase) || (Recovery.Contains(phase) && phases.Overlaps(Recovery))) break;
            freezer.Thaw();
            phases = [];
            delay = delay / 2;
        }

        await server.KillAsync();
        _kills++;
        foreach (var hit in phases.Where(_hits.ContainsKey)) _hits[hit]++;

        IEnumerable<string> InFlight() => Recovery.Contains(phase)
            ? []
            : _writers.Select(writer => writer.InFlight).Append(_restorer!.IsRestoring ? "Restore" : null).OfType<string>();
    }

    private async Task<ServerConnection> ConnectAndVerifyAsync(ChildProcess server)
    {
        var connection = new ServerConnection((await ServerProcess.ReadAddressesAsync(server)).Grpc);
        _restorer ??= await PrepareAsync(connection);
        foreach (var writer in _writers) _storedUnanswered += await writer.VerifyAsync(connection) ? 1 : 0;
        await _restorer.VerifyAsync(connection);
        return connection;
    }

    private async Task<ModelRestorer> PrepareAsync(ServerConnection connection)
    {
        List<(string, List<Point>)> contents = [];
        foreach (var writer in _writers)
        {
            var collection = new TestCollection(connection, writer.Name);
            await collection.CreateAsync(new() { Metric = Metric.Euclidean, Dimension = ModelWriter.Dimension });
            while (await collection.CountAsync() < 100) await writer.WriteOnceAsync(connection);
            contents.Add((writer.Name, await collection.ExportAsync()));
        }
        return new ModelRestorer(await connection.BackupAsync(), [.. contents]);
    }
}
