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
    [InlineData("punch", "log")]
    public async Task One_io_error_stops_all_writes_and_loses_nothing_acknowledged(string failingOperation, string failingFile)
    {
        using var scratch = new Scratch();
        var disk = new WatchedDisk(scratch.Root);
        var model = Model.Empty;
        var unanswered = Model.Empty;
        await using (var store = scratch.Open(Scratch.Tiny with { Disk = disk }))
        {
            var chances = 0;
            disk.Before = (operation, name) =>
            {
                if (operation == failingOperation && name.StartsWith(failingFile, StringComparison.Ordinal) && ++chances == 3)
                    throw new IOException($"Input/output error : '{name}'");
            };
            var failure = await Assert.ThrowsAsync<StoreFailedException>(async () =>
            {
                foreach (var batch in Workload.Churn(batches: 100, seed: 2))
                {
                    unanswered = model.After(batch);
                    model = await model.WriteAsync(store, batch);
                }
            });

            Assert.Contains($"Input/output error : '{failingFile}", failure.Message, StringComparison.Ordinal);
            Assert.DoesNotContain(scratch.Root, failure.MessageWithoutPaths, StringComparison.Ordinal);
            Assert.True(store.HasFailed);
            await Assert.ThrowsAsync<StoreFailedException>(() => Model.CommitAsync(store, [new Delete(1, "key-0")]));
        }

        using var unpowered = Scratch.From(disk.State.AfterPowerLoss());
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
}
