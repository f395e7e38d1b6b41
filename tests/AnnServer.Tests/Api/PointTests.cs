using Google.Protobuf;

namespace AnnServer.Tests.Api;

public sealed class PointTests(SharedServer server)
{
    [Fact]
    public async Task Get_keeps_the_order_asked_for_and_skips_unknown_ids()
    {
        var collection = await server.CreateWithAsync(Point("a", 1), Point("b", 2), Point("A", 3));
        Assert.Equal([Point("b", 2), Point("A", 3), Point("a", 1)], await collection.GetAsync("b", "missing", "A", "a"));
    }

    [Fact]
    public async Task Ids_and_every_kind_of_metadata_come_back_as_sent()
    {
        var point = Point("naïve \0 名前 🙂", 1, 2)
            .With("text", "").With("integer", long.MinValue).With("whole number", 1.0).With("minus zero", -0.0)
            .With("flag", false).With("list", ListOf("x", 2, ListOf(true, ListOf())));
        var collection = await server.CreateWithAsync(point);

        Assert.Equal([point], await collection.GetAsync(point.Id));
        Assert.Equal([point], await collection.ExportAsync());
    }

    [Fact]
    public async Task An_upsert_replaces_the_whole_point_at_once()
    {
        var collection = await server.CreateWithAsync(Point("a", 0).With("old", true), Point("b", 5));

        await collection.UpsertAsync(Point("a", 9).With("new", true));

        Assert.Equal([Point("a", 9).With("new", true)], await collection.GetAsync("a"));
        Assert.Equal(["b", "a"], (await collection.SearchAsync([0])).Hits.Ids());
        Assert.Empty(await collection.ExportAsync(new Filter { Exists = "old" }));
    }

    [Fact]
    public async Task Delete_counts_only_the_points_that_it_removed()
    {
        var collection = await server.CreateWithAsync(Point("a", 1), Point("b", 2).With("old", true), Point("c", 3));

        Assert.Equal(1, await collection.DeleteAsync("a", "a", "missing"));
        Assert.Equal(1, await collection.DeleteAsync(Match("old", true)));
        Assert.Equal(0, await collection.DeleteAsync(Match("old", true)));
        Assert.Equal(["c"], (await collection.SearchAsync([0])).Hits.Ids());
    }

    [Fact]
    public async Task A_malformed_point_refuses_its_whole_batch()
    {
        var collection = await server.CreateAsync(1);
        (Point Point, string Fragment)[] cases =
        [
            (Point("", 1), "id"),
            (new Point { Id = "bad" }, "no data"),
            (new Point { Id = "bad", Data = new() }, "no data"),
            (new Point { Id = "bad", Data = new() { Text = "cat" } }, "data.text"),
            (new Point { Id = "bad", Data = new() { Bits = ByteString.CopyFrom(1) } }, "data.bits"),
            (Point("bad", 1).With("colour", new Value()), "colour"),
        ];

        foreach (var (point, fragment) in cases)
            await Expect.InvalidAsync(collection.UpsertAsync(Point("good", 1), point), "points[1]", fragment);
        Assert.Equal(0, await collection.CountAsync());
    }
}
