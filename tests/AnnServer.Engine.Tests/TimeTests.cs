using System.Globalization;
using AnnServer.Engine.Model;
using AnnServer.Engine.Tests.Support;
using Microsoft.Extensions.Time.Testing;
using static AnnServer.Engine.Tests.Support.TestDatabase;

namespace AnnServer.Engine.Tests;

public sealed class TimeTests
{
    [Fact]
    public void Instants_agree_with_the_runtime_at_every_offset()
    {
        var random = new Random(1);
        for (var i = 0; i < 2_000; i++)
        {
            var ticks = random.NextInt64(TimeSpan.TicksPerDay, DateTime.MaxValue.Ticks - TimeSpan.TicksPerDay);
            var time = new DateTimeOffset(ticks, TimeSpan.FromMinutes(random.Next(-840, 841)));
            Assert.Equal(Instant.Of(time), Instant.Parse(time.ToString("O", CultureInfo.InvariantCulture)));
        }
    }

    [Theory]
    [InlineData("1970-01-02", 86_400L)]
    [InlineData("1970-01-01 00:01", 60L)]
    [InlineData("1970-01-01t01:00:00+0100", 0L)]
    [InlineData("1969-12-31T23:59:60z", 0L)]
    [InlineData("1970-02-30", null)]
    [InlineData("1970-01-01T24:00:00Z", null)]
    [InlineData("1970-01-01T00:00:00.Z", null)]
    [InlineData("1970-01-01T00:00:00 UTC", null)]
    [InlineData("1970-01-01 was a Thursday", null)]
    public void Short_forms_are_read_and_near_misses_are_not(string text, long? seconds) =>
        Assert.Equal(seconds, Instant.Parse(text)?.Seconds);

    [Fact]
    public async Task Points_expire_on_time_unless_a_write_has_moved_the_time()
    {
        var clock = new FakeTimeProvider();
        var start = clock.GetUtcNow();
        await using var db = await CreateAsync(clock: clock);
        await db.Points.UpsertAsync(
            [Expiring("soon", 5), Expiring("moved", 5), Expiring("rewritten", 5), Expiring("late", 90)], Token);
        await db.Points.PatchAsync(new(new Selector(["moved"])) { ExpiresAt = At(60) }, Token);
        await db.Points.UpsertAsync([Point("rewritten", [0, 0])], Token);

        clock.Advance(TimeSpan.FromSeconds(4.9));
        Assert.Equal(["late", "moved", "rewritten", "soon"], Ids());
        await EventuallyAsync(() =>
        {
            clock.Advance(TimeSpan.FromMilliseconds(10));
            return !Ids().Contains("soon");
        });
        Assert.Equal(["late", "moved", "rewritten"], Ids());

        await db.Database.DisposeAsync();
        clock.SetUtcNow(start.AddSeconds(80));
        await db.RestartAsync();
        Assert.Equal(["late", "rewritten"], Ids());

        string At(int seconds) => Instant.Format(start.AddSeconds(seconds));

        Point Expiring(string id, int seconds) => Point(id, [0, 0]) with { ExpiresAt = At(seconds) };

        string[] Ids() => [.. db.Points.Export(null, Token).Select(point => point.Id).Order()];
    }
}
