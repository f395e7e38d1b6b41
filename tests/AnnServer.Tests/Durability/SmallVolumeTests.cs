using System.Diagnostics;
using AnnServer.Storage.Tests.Support;

namespace AnnServer.Tests.Durability;

/// <summary>A server on a full volume refuses upserts, goes on searching and deleting, and resumes when there is room.</summary>
public sealed class SmallVolumeTests
{
    private const int Batch = 250;

    [Fact]
    public async Task On_a_simulated_volume()
    {
        var disk = new SmallDisk(capacity: 2 << 20);
        await using var server = new InProcessServer { Store = new() { Disk = disk, Sizes = SmallStore.Sizes } };
        await server.StartAsync();

        await ExerciseAsync(dimension: 4, server.DataDirectory, new Volume(
            () => server.Connection, server.StartAsync, disk.FillToTheLastByte, disk.RemoveForeignData));
    }

    [LongFact]
    public async Task On_a_real_tmpfs()
    {
        await using var server = new ServerProcess();
        var refusal = await RunAsync("mount", "-t", "tmpfs", "-o", "size=96m", "tmpfs", server.DataDirectory);
        Assert.SkipUnless(refusal is null, $"This needs the right to mount a tmpfs: {refusal}");
        try
        {
            await server.StartAsync();
            var foreign = Path.Combine(server.DataDirectory, "foreign");
            await ExerciseAsync(dimension: 256, server.DataDirectory, new Volume(
                () => server.Connection, server.StartAsync, () => FillToTheLastByte(foreign), () => File.Delete(foreign)));
            Assert.Equal(0, await server.StopAsync());
            await DataFiles.ExpectAsync(0, ["verify", server.DataDirectory]);
        }
        finally
        {
            Assert.Null(await RunAsync("umount", "--lazy", server.DataDirectory));
        }
    }

    private static async Task<string?> RunAsync(string program, params string[] arguments)
    {
        await using var process = new ChildProcess(new ProcessStartInfo(program, arguments));
        return await process.WaitForExitAsync() == 0 ? null : process.Output;
    }

    private static void FillToTheLastByte(string path)
    {
        using var file = new FileStream(path, FileMode.Append, FileAccess.Write, FileShare.None, bufferSize: 0);
        foreach (var block in new[] { new byte[1 << 20], new byte[1] })
        {
            Assert.Throws<IOException>(void () =>
            {
                while (true) file.Write(block);
            });
        }
    }

    private static async Task ExerciseAsync(int dimension, string directory, Volume volume)
    {
        var vectors = new Vectors(dimension, seed: 1).Next(Batch);
        var collection = await TestCollection.CreateAsync(volume.Connection(), dimension);
        var batches = 0;
        var full = await Assert.ThrowsAsync<RpcException>(async () =>
        {
            for (; ; batches++) await collection.UpsertAsync(PointsOf(batches));
        });
        Assert.Equal(StatusCode.ResourceExhausted, full.StatusCode);
        Assert.Equal("DISK_FULL", full.GetRpcStatus()!.GetDetail<Google.Rpc.ErrorInfo>().Reason);
        Assert.DoesNotContain(directory, full.Status.Detail, StringComparison.Ordinal);
        Assert.InRange(batches, 10, int.MaxValue);
        TestContext.Current.SendDiagnosticMessage($"It held {batches * Batch * dimension * sizeof(float) >> 20} MB of vectors");

        // The newest go first, so compaction must get past all the live ones before it frees anything.
        var refused = 0;
        for (var left = batches; left > 1; left--)
        {
            volume.Fill();
            if (left == batches / 2)
            {
                await RestartAsync();
                volume.Fill();
            }

            // This passes only if the server has just freed room itself. It changes nothing.
            var refusal = await Record.ExceptionAsync(() => collection.UpsertAsync(PointsOf(0)));
            Assert.True(refusal is null or RpcException { StatusCode: StatusCode.ResourceExhausted }, refusal?.ToString());
            refused += refusal is null ? 0 : 1;
            Assert.Equal(Batch, await collection.DeleteAsync(PointsOf(left - 1).Ids()));
            Assert.Equal(0, (await collection.SearchAsync(vectors[0], k: 1, accuracy: Exact)).Hits[0].Distance);
        }

        Assert.InRange(refused, batches / 2, batches);
        volume.Free();
        await Expect.EventuallyAsync(
            async () => Assert.Null(await Record.ExceptionAsync(() => collection.UpsertAsync(PointsOf(1)))));
        await RestartAsync();
        Assert.Equal(ById([.. PointsOf(0), .. PointsOf(1)]), await collection.ExportAsync());
        volume.Fill();
        await collection.DropAsync();

        Point[] PointsOf(int batch) => [.. vectors.Select((vector, i) => Point((batch * Batch) + i, vector))];

        async Task RestartAsync()
        {
            await volume.Restart();
            collection = collection with { Connection = volume.Connection() };
        }
    }

    /// <param name="Restart">A real process is killed first.</param>
    /// <param name="Fill">Another program takes every byte that is free.</param>
    /// <param name="Free">It gives them back.</param>
    private sealed record Volume(Func<ServerConnection> Connection, Func<Task> Restart, Action Fill, Action Free);
}
