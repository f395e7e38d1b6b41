using System.Diagnostics;

namespace AnnServer.Tests.Durability;

public sealed class ReclaimTests
{
    [Fact]
    public async Task After_ten_rounds_of_filling_and_dropping_memory_and_disk_are_near_the_start()
    {
        const int dimension = 512;
        const int count = 15_000;
        const long roundBytes = sizeof(float) * dimension * count;
        var points = Points(new Vectors(dimension, seed: 1).Next(count));
        await using var server = await ServerProcess.StartNewAsync();
        var disk = DiskBytes(server);
        long memory = 0;

        for (var round = 0; round < 10; round++)
        {
            var collection = await TestCollection.CreateAsync(server.Connection, dimension);
            foreach (var batch in points.Chunk(1_000)) await collection.UpsertAsync(batch);
            await collection.DropAsync();
            // The first round also compiles the code and fills the buffer pools, which then stay.
            if (round == 0) memory = MemoryBytes(server);
        }

        // A leak would keep nine or ten rounds. The store frees whole segments, so a few may remain.
        await Expect.EventuallyAsync(() =>
        {
            Assert.InRange(DiskBytes(server), 0, disk + 3 * roundBytes);
            Assert.InRange(MemoryBytes(server), 0, memory + 3 * roundBytes);
            return Task.CompletedTask;
        });
    }

    // A file that is deleted during the walk has no length.
    private static long DiskBytes(ServerProcess server) => new DirectoryInfo(server.DataDirectory)
        .EnumerateFiles("*", SearchOption.AllDirectories).Sum(file => file.Exists ? file.Length : 0);

    private static long MemoryBytes(ServerProcess server)
    {
        using var process = Process.GetProcessById(server.ProcessId);
        return process.WorkingSet64;
    }
}
