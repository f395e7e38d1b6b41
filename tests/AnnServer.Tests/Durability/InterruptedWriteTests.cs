namespace AnnServer.Tests.Durability;

public sealed class InterruptedWriteTests
{
    private const int Dimension = 1_024;

    [Fact]
    public async Task Neither_kill_9_nor_sigterm_loses_an_acknowledged_write_or_leaves_half_of_one()
    {
        await using var server = await ServerProcess.StartNewAsync();
        var collection = await TestCollection.CreateAsync(server.Connection, Dimension);
        // From one point to 10 MB a request, which is several entries of the log.
        Writer[] writers = [new("single", 1), new("medium", 300), new("large", 2_500)];
        var random = new Random(1);

        foreach (var kill in new[] { true, false })
        {
            var targets = writers.Select(writer => writer.Acknowledged + 2).ToArray();
            var writing = Task.WhenAll(writers.Select(writer => writer.WriteUntilRefusedAsync(collection)));
            await Expect.EventuallyAsync(() =>
            {
                Assert.All(writers, (writer, i) => Assert.True(writer.Acknowledged >= targets[i]));
                return Task.CompletedTask;
            });
            await Task.Delay(random.Next(100), Cancellation);

            await (kill ? server.KillAsync() : server.StopAsync());
            await writing;
            await server.StartAsync();

            collection = collection with { Connection = server.Connection };
            foreach (var writer in writers) await writer.VerifyAsync(collection);
        }
    }

    /// <summary>Request n overwrites the writer's points with version n, and adds one receipt that stays.</summary>
    private sealed class Writer(string name, int size)
    {
        private volatile int _acknowledged;

        public int Acknowledged => _acknowledged;

        public async Task WriteUntilRefusedAsync(TestCollection collection)
        {
            try
            {
                for (; ; _acknowledged++) await collection.UpsertAsync([.. Body(_acknowledged + 1), Receipt(_acknowledged + 1)]);
            }
            catch (RpcException error)
                when (error.StatusCode is StatusCode.Unavailable or StatusCode.Internal or StatusCode.Cancelled)
            {
            }
        }

        public async Task VerifyAsync(TestCollection collection)
        {
            var stored = await collection.ExportAsync(Match("writer", name));
            var version = stored.Count - size;

            // The request in flight may or may not have been committed.
            Assert.InRange(version, _acknowledged, _acknowledged + 1);
            Assert.Equal(ById([.. Body(version), .. Enumerable.Range(1, version).Select(Receipt)]), stored);
            _acknowledged = version;
        }

        private IEnumerable<Point> Body(int version) => Enumerable.Range(0, size).Select(i => Stamped($"point-{i}", version, i));

        private Point Receipt(int version) => Stamped($"receipt-{version}", version, -1);

        private Point Stamped(string id, int version, int index)
        {
            var vector = new float[Dimension];
            Array.Fill(vector, version);
            vector[0] = index;
            return Point($"{name}-{id}", vector).With("writer", name);
        }
    }
}
