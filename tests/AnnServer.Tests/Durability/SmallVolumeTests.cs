using System.Diagnostics;

namespace AnnServer.Tests.Durability;

public sealed class SmallVolumeTests
{
    private const int Dimension = 256, Batch = 250;

    private readonly float[][] _vectors = new Vectors(Dimension, seed: 1).Next(Batch);

    [LongFact]
    public async Task A_server_on_a_full_tmpfs_refuses_upserts_goes_on_searching_and_deleting_and_resumes()
    {
        await using var server = new ServerProcess();
        var refusal = await RunAsync("mount", "-t", "tmpfs", "-o", "size=96m", "tmpfs", server.DataDirectory);
        Assert.SkipUnless(refusal is null, $"This needs the right to mount a tmpfs: {refusal}");
        try
        {
            await ExerciseAsync(server);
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

    private async Task ExerciseAsync(ServerProcess server)
    {
        await server.StartAsync();
        var collection = await TestCollection.CreateAsync(server.Connection, Dimension);
        var batches = 0;
        var full = await Assert.ThrowsAsync<RpcException>(async () =>
        {
            for (; ; batches++) await collection.UpsertAsync(PointsOf(batches));
        });
        Assert.Equal(StatusCode.ResourceExhausted, full.StatusCode);
        Assert.DoesNotContain(server.DataDirectory, full.Status.Detail, StringComparison.Ordinal);
        TestContext.Current.SendDiagnosticMessage(
            $"96 MB held {batches * Batch * Dimension * sizeof(float) >> 20} MB of vectors");

        // The newest go first, so compaction must get past all the live ones before it frees anything.
        var (foreign, refused) = (Path.Combine(server.DataDirectory, "foreign"), 0);
        for (var left = batches; left > 1; left--)
        {
            FillToTheLastByte(foreign);
            if (left == batches / 2)
            {
                await server.KillAsync();
                await server.StartAsync();
                collection = collection with { Connection = server.Connection };
                FillToTheLastByte(foreign);
            }

            // This passes only if the server has just freed room itself. It changes nothing.
            var refusal = await Record.ExceptionAsync(() => collection.UpsertAsync(PointsOf(0)));
            Assert.True(refusal is null or RpcException { StatusCode: StatusCode.ResourceExhausted }, refusal?.ToString());
            refused += refusal is null ? 0 : 1;
            Assert.Equal(Batch, await collection.DeleteAsync(PointsOf(left - 1).Ids()));
            Assert.Equal(0, (await collection.SearchAsync(_vectors[0], k: 1, accuracy: Exact)).Hits[0].Distance);
        }

        Assert.InRange(refused, batches / 2, batches);
        File.Delete(foreign);
        await Expect.EventuallyAsync(
            async () => Assert.Null(await Record.ExceptionAsync(() => collection.UpsertAsync(PointsOf(1)))));
        await server.RestartAsync();
        collection = collection with { Connection = server.Connection };
        Assert.Equal(ById([.. PointsOf(0), .. PointsOf(1)]), await collection.ExportAsync());
        FillToTheLastByte(foreign);
        await collection.DropAsync();
        Assert.Equal(0, await server.StopAsync());
        await DataFiles.ExpectAsync(0, ["verify", server.DataDirectory]);
    }

    private Point[] PointsOf(int batch) => [.. _vectors.Select((vector, i) => Point((batch * Batch) + i, vector))];
}
