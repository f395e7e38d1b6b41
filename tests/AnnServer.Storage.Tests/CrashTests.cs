using AnnServer.Storage.Tests.Support;

namespace AnnServer.Storage.Tests;

public sealed class CrashTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_crash_before_any_change_to_the_disk_keeps_each_acknowledged_batch_and_no_part_of_another(bool losesPower)
    {
        using var scratch = new Scratch();
        var batches = Workload.Churn(batches: 9, seed: 1);
        List<Model> models = [Model.Empty];
        foreach (var batch in batches)
            models.Add(models[^1].After(batch));

        var disk = new WatchedDisk(scratch.Root);
        var acknowledged = 0;
        List<(string Step, int Acknowledged, Dictionary<string, byte[]> Files)> images = [];
        disk.Before = (operation, name) =>
            images.Add(
                ($"{operation} {name}", Volatile.Read(ref acknowledged), losesPower ? disk.AfterPowerLoss() : scratch.Files()));
        await using (var store = scratch.Open(Scratch.Tiny with { Disk = disk }))
        {
            foreach (var batch in batches)
                await Model.CommitAsync(store, batch, onApplied: () => Interlocked.Increment(ref acknowledged));
        }

        Assert.Contains(images, image => image.Step.StartsWith("delete records", StringComparison.Ordinal));
        Assert.Contains(images, image => image.Step.StartsWith("delete log", StringComparison.Ordinal));
        foreach (var (step, count, files) in images)
        {
            using var crashed = Scratch.From(files);
            var options = Scratch.Tiny with { Disk = new UnsyncedDisk() };
            Model? recovered;
            await using (var store = crashed.Open(options))
            {
                var contents = Model.Contents(store);
                recovered = models.Skip(count).Take(2).FirstOrDefault(model => model.Matches(contents));
                Assert.True(recovered is not null, $"A crash before '{step}' with {count} batches acknowledged");
                recovered = await recovered.WriteAsync(store, new Put(1, "after the crash", 10));
            }

            await using var reopened = crashed.Open(options);
            recovered.AssertHeldBy(reopened);
        }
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
}
