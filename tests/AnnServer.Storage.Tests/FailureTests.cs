using AnnServer.Storage.Tests.Support;

namespace AnnServer.Storage.Tests;

public sealed class FailureTests
{
    [Theory]
    [InlineData("write", "log")]
    [InlineData("sync", "log")]
    [InlineData("write", "commit")]
    [InlineData("sync-directory", "")]
    [InlineData("write", "records")]
    [InlineData("sync", "records")]
    [InlineData("write", "index")]
    [InlineData("sync", "index")]
    [InlineData("write", "checkpoint")]
    [InlineData("rename", "checkpoint")]
    [InlineData("delete", "records")]
    public async Task One_io_error_stops_all_writes_and_loses_nothing_acknowledged(string failingOperation, string failingFile)
    {
        using var scratch = new Scratch();
        var disk = new WatchedDisk(scratch.Root);
        var (model, unanswered) = (Model.Empty, Model.Empty);
        await using (var store = scratch.Open(Scratch.Tiny with { Disk = disk }))
        {
            var chances = 0;
            disk.Before = (operation, name) =>
            {
                if (operation == failingOperation && name.StartsWith(failingFile, StringComparison.Ordinal) && ++chances == 3)
                    throw new IOException($"No space left on device : '{name}'");
            };
            var failure = await Assert.ThrowsAsync<StoreFailedException>(async () =>
            {
                foreach (var batch in Workload.Churn(batches: 100, seed: 2))
                {
                    unanswered = model.After(batch);
                    model = await model.WriteAsync(store, batch);
                }
            });

            Assert.Contains($"No space left on device : '{failingFile}", failure.Message, StringComparison.Ordinal);
            await Assert.ThrowsAsync<StoreFailedException>(() => Model.CommitAsync(store, [new Delete(1, "key-0")]));
        }

        using var unpowered = Scratch.From(disk.AfterPowerLoss());
        foreach (var directory in new[] { scratch, unpowered })
        {
            await using var reopened = directory.Open();
            var contents = Model.Contents(reopened);
            Assert.True(model.Matches(contents) || unanswered.Matches(contents));
        }
    }

    [Fact]
    public async Task A_failed_commit_is_neither_applied_nor_announced_and_reads_go_on()
    {
        using var scratch = new Scratch();
        var disk = new WatchedDisk(scratch.Root);
        await using var store = scratch.Open(Scratch.Tiny with { Disk = disk });
        var model = await Model.Empty.WriteAsync(store, Workload.Fill(1, 50, 200));
        disk.Before = (_, name) => _ = name == "commit" ? throw new IOException("Input/output error") : name;
        var announced = false;

        await Assert.ThrowsAsync<StoreFailedException>(() => Model.CommitAsync(store, [new Drop(1)], () => announced = true));

        Assert.False(announced);
        model.AssertReads(store);
    }

    [Fact]
    public async Task A_callback_that_throws_fails_the_store_and_its_batch_is_there_after_a_restart()
    {
        using var scratch = new Scratch();
        Change[] batch = [new Put(1, "key", 10)];
        await using (var store = scratch.Open())
        {
            var cause = new InvalidOperationException("The index is broken.");
            var failure = await Assert.ThrowsAsync<StoreFailedException>(
                () => Model.CommitAsync(store, batch, () => throw cause));
            Assert.Same(cause, failure.InnerException);
            await Assert.ThrowsAsync<StoreFailedException>(() => Model.CommitAsync(store, [new Put(1, "later", 10)]));
        }

        await using var reopened = scratch.Open();
        Model.Empty.After(batch).AssertHeldBy(reopened);
    }

    [Fact]
    public async Task A_nearly_full_disk_refuses_puts_but_takes_deletes_and_gives_their_room_back()
    {
        using var scratch = new Scratch();
        var disk = new WatchedDisk(scratch.Root);
        await using var store = scratch.Open(Scratch.Tiny with { Disk = disk, ReservedDiskBytes = 1 << 20 });
        var model = await Model.Empty.WriteAsync(store, [.. Workload.Fill(1, 200, 900), .. Workload.Fill(2, 600, 900)]);

        disk.Free = 1 << 20;
        var refusal = await Assert.ThrowsAsync<DiskFullException>(() => Model.CommitAsync(store, [new Put(2, "refused", 10)]));
        Assert.Contains(scratch.Root, refusal.Message, StringComparison.Ordinal);
        model = await model.WriteAsync(store, new Delete(2, "key-0"));
        model = await model.WriteAsync(store, new Drop(1), new Put(0, "catalogue", 10));
        await scratch.ShrinksToAsync(700_000);

        disk.Free = 2 << 20;
        model = await model.WriteAsync(store, new Put(2, "accepted", 10));
        model.AssertHeldBy(store);
    }
}
