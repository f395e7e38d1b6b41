namespace AnnServer.Tests.Behaviour;

public sealed class AwkwardRequestTests(SharedServer server)
{
    [Fact]
    public async Task One_vector_of_the_wrong_length_refuses_the_batch_with_both_lengths()
    {
        var collection = await server.CreateAsync(7);

        await Expect.InvalidAsync(
            collection.UpsertAsync(Point("fine", new float[7]), Point("short", new float[5])), "short", "5", "7");
        Assert.Empty(await collection.ExportAsync());
    }

    [Fact]
    public async Task One_id_twice_in_a_batch_leaves_the_later_point()
    {
        var collection = await server.CreateWithAsync(Point("a", 1).With("first", true), Point("a", 2));

        Assert.Equal([Point("a", 2)], await collection.ExportAsync());
        Assert.Equal(2, Assert.Single((await collection.SearchAsync([0])).Hits).Distance);
    }

    [Fact]
    public async Task A_delete_with_an_empty_id_list_deletes_nothing()
    {
        var collection = await server.CreateWithAsync(Point("a", 1));

        Assert.Equal(0, await collection.DeleteAsync(new DeleteRequest { Ids = new() }));
        Assert.Equal(1, await collection.CountAsync());
    }

    [Fact]
    public async Task A_delete_with_no_selector_or_an_empty_filter_is_refused()
    {
        var collection = await server.CreateWithAsync(Point("a", 1));

        await Expect.InvalidAsync(collection.DeleteAsync(new DeleteRequest()), "selector");
        foreach (var empty in new[] { new Filter(), All(), Not(Any()), Not(new Filter()) })
            await Expect.InvalidAsync(collection.DeleteAsync(empty), "filter");
        Assert.Equal(1, await collection.CountAsync());
    }

    [Theory]
    [InlineData("a/b")]
    [InlineData("..")]
    [InlineData("")]
    [InlineData("-a")]
    [InlineData("a b")]
    [InlineData("a\n")]
    public Task A_name_that_could_be_a_path_or_a_flag_is_refused(string name) => Expect.InvalidAsync(
        new TestCollection(server.Connection, name).CreateAsync(new() { Metric = Metric.Cosine, Dimension = 1 }),
        "name", "letter");
}
