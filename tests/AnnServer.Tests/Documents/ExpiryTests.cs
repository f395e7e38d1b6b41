namespace AnnServer.Tests.Documents;

public sealed class ExpiryTests
{
    [Fact]
    public async Task A_point_that_expired_while_the_server_was_down_is_gone_when_it_is_ready()
    {
        var clock = new ShiftedClock();
        await using var server = new InProcessServer { Clock = clock };
        await server.StartAsync();
        var collection = await TestCollection.CreateAsync(server.Connection, dimension: 1);
        Point[] points =
            [Expiring("extended", hours: 1), Expiring("kept", hours: 1), Expiring("late", hours: 3), Expiring("soon", hours: 1)];
        await collection.UpsertAsync(points);
        await collection.PatchAsync(new() { Points = Changes.WithIds("extended"), ExpiresAt = points[2].ExpiresAt });
        await collection.PatchAsync(new() { Points = Changes.WithIds("kept"), ExpiresAt = "" });

        await server.StopAsync();
        clock.Shift = TimeSpan.FromHours(2);
        await server.StartAsync();
        collection = collection with { Connection = server.Connection };
        Assert.Equal(["extended", "kept", "late"], (await collection.ExportAsync()).Ids());

        clock.Shift = TimeSpan.FromHours(4);
        await Expect.EventuallyAsync(async () => Assert.Equal([Point("kept", 1)], await collection.ExportAsync()));
    }

    private static Point Expiring(string id, int hours) =>
        new(Point(id, 1)) { ExpiresAt = $"{DateTime.UtcNow.AddHours(hours):O}" };

    /// <summary>Its timers are real, and only its date is ahead.</summary>
    private sealed class ShiftedClock : TimeProvider
    {
        public TimeSpan Shift { get; set; }

        public override DateTimeOffset GetUtcNow() => base.GetUtcNow() + Shift;
    }
}
