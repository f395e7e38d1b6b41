using AnnServer.Storage.Inspection;
using AnnServer.Storage.Tests.Support;

namespace AnnServer.Storage.Tests;

public sealed class CrashTests
{
    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, Effort.Of(1, 4))];

    /// <summary>The short form gives each step one kind of crash in turn, and the long form gives it every kind.</summary>
    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task A_crash_before_any_change_to_the_disk_keeps_each_acknowledged_batch_and_no_part_of_another(int seed)
    {
        var (models, crashes) = await RunAsync(seed);
        string[] steps = ["delete records", "delete log", "delete index", "punch", "rename checkpoint", "finish"];
        Assert.All(steps, step => Assert.Contains(crashes, crash => crash.Step.StartsWith(step, StringComparison.Ordinal)));

        var random = new Random(seed);
        var images = 0;
        foreach (var (turn, crash) in crashes.Index())
        {
            foreach (var kind in Effort.IsLong ? Enumerable.Range(0, 4) : [turn % 4])
            {
                await RecoverAsync(ImageOf(crash.State, kind, random), models, crash);
                images++;
            }
        }

        TestContext.Current.SendDiagnosticMessage($"{crashes.Count} steps, {images} crashes");
    }

    /// <summary>
    /// After a kill, what was not synced is still in the page cache, and can yet be lost while recovery relies on it.
    /// </summary>
    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task A_loss_of_power_before_any_change_that_recovery_makes_loses_nothing(int seed)
    {
        var (models, crashes) = await RunAsync(seed);
        var random = new Random(seed);
        var images = 0;

        // Among them are always kills just before a manifest's name, and a commit, would have been durable.
        Crash[] delicate =
        [
            crashes[crashes.FindLastIndex(crash => crash.Step == "rename checkpoint.new") + 1],
            crashes.Last(crash => crash.Step == "finish write-through"),
        ];
        foreach (var first in delicate.Concat(random.GetItems(crashes.ToArray(), Effort.Of(1, 12))))
        {
            var start =
                delicate.Contains(first) || random.Next(2) == 0 ? first.State : DiskState.Of(first.State.AfterTearing(random));
            using var scratch = Scratch.From(start.AfterKill());
            var disk = new WatchedDisk(scratch.Root, start);
            List<Crash> seconds = [];
            disk.Before = (operation, name) =>
                seconds.Add(first with { Step = $"{first.Step}, then {operation} {name}", State = disk.State });
            await scratch.Open(Scratch.Tiny with { Disk = disk }).DisposeAsync();

            foreach (var second in seconds)
            {
                await RecoverAsync(ImageOf(second.State, kind: 1 + (images % 2), random), models, second);
                images++;
            }
        }

        TestContext.Current.SendDiagnosticMessage($"{images} crashes during recovery");
    }

    [Fact]
    public async Task The_entries_of_an_unfinished_batch_do_not_come_back_after_a_second_crash()
    {
        using var scratch = new Scratch();
        var disk = new WatchedDisk(scratch.Root);
        Dictionary<string, byte[]> files = [];
        Model model;
        await using (var store = scratch.Open(Scratch.TinyWithLongLog with { Disk = disk }))
        {
            model = await Model.Empty.WriteAsync(store, new Put(1, "first", 10));
            disk.Before = (_, name) => files = name == "commit" ? scratch.Files() : files;
            await Model.CommitAsync(store, Workload.Fill(2, 50, 500));
        }

        using var once = Scratch.From(files);
        await using (var store = once.Open(Scratch.TinyWithLongLog))
        {
            model = await model.WriteAsync(store, new Put(1, "second", 10));
            files = once.Files();
        }

        using var twice = Scratch.From(files);
        await using var last = twice.Open(Scratch.TinyWithLongLog);
        model.AssertHeldBy(last);
    }

    private static Dictionary<string, byte[]> ImageOf(DiskState state, int kind, Random random) =>
        kind switch { 0 => state.AfterKill(), 1 => state.AfterPowerLoss(), _ => state.AfterTearing(random) };

    private static async Task<(List<Model> Models, List<Crash> Crashes)> RunAsync(int seed)
    {
        using var scratch = new Scratch();
        var batches = Workload.Churn(batches: Effort.Of(9, 12), seed);
        batches[^2] = [.. batches[^2], new Drop(0)];
        List<Model> models = [Model.Empty];
        foreach (var batch in batches)
            models.Add(models[^1].After(batch));

        var disk = new WatchedDisk(scratch.Root);
        var acknowledged = 0;
        List<Crash> crashes = [];
        disk.Before = (operation, name) => crashes.Add(new($"{operation} {name}", Volatile.Read(ref acknowledged), disk.State));
        await using (var store = scratch.Open(Scratch.Tiny with { Disk = disk }))
        {
            foreach (var batch in batches)
                await Model.CommitAsync(store, batch, onApplied: () => Interlocked.Increment(ref acknowledged));
        }

        return (models, crashes);
    }

    private static async Task RecoverAsync(Dictionary<string, byte[]> files, List<Model> models, Crash crash)
    {
        using var scratch = Scratch.From(files);
        var described = $"A crash before '{crash.Step}' with {crash.Acknowledged} batches acknowledged";
        if (files.ContainsKey("format"))
        {
            using var survey = Survey.Take(scratch.Root, Scratch.Tiny.Sizes, TestContext.Current.CancellationToken);
            Assert.True(survey.Findings.Count == 0, $"{described} is taken for damage: {string.Join("; ", survey.Findings)}");
        }

        Model? recovered;
        await using (var store = scratch.Open())
        {
            var contents = Model.Contents(store);
            recovered = models.Skip(crash.Acknowledged).Take(2).FirstOrDefault(model => model.Matches(contents));
            Assert.True(recovered is not null, described);
            recovered = await recovered.WriteAsync(store, new Put(1, "after the crash", 10));
        }

        // A survey costs far less than another start.
        Assert.True(recovered.Matches(Model.Surveyed(scratch, Scratch.Tiny.Sizes)), described);
        if (!Effort.IsLong)
            return;
        await using var reopened = scratch.Open();
        recovered.AssertHeldBy(reopened);
    }

    private sealed record Crash(string Step, int Acknowledged, DiskState State);
}
