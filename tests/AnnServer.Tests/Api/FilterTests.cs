namespace AnnServer.Tests.Api;

public sealed class FilterTests(SharedServer server)
{
    private static Point[] Shop =>
    [
        Point("a", 1).With("colour", "red").With("price", 10).With("sizes", ListOf(36, 38)),
        Point("b", 2).With("colour", "blue").With("price", 10.0).With("sale", true),
        Point("c", 3).With("colour", "Red").With("price", 12.5).With("sizes", ListOf(40)),
        Point("d", 4).With("price", "10").With("sale", false),
        Point("e", 5),
    ];

    [Theory]
    [InlineData("""{"match": {"key": "colour", "values": [{"text": "red"}, {"text": "blue"}]}}""", "ab")]
    [InlineData("""{"match": {"key": "price", "values": [{"number": 10}]}}""", "ab")]
    [InlineData("""{"match": {"key": "sizes", "values": [{"integer": 38}]}}""", "a")]
    [InlineData("""{"match": {"key": "sale", "values": [{"flag": false}]}}""", "d")]
    [InlineData("""{"match": {"key": "unheard of", "values": [{"integer": 1}]}}""", "")]
    [InlineData("""{"between": {"key": "price", "gt": {"integer": 10}}}""", "c")]
    [InlineData("""{"between": {"key": "price", "gte": {"integer": 10}, "lt": {"number": 12.5}}}""", "ab")]
    [InlineData("""{"between": {"key": "price", "lte": {"number": 12.5}}}""", "abc")]
    [InlineData("""{"between": {"key": "sizes", "gt": {"integer": 36}, "lt": {"integer": 38}}}""", "")]
    [InlineData("""{"between": {"key": "colour", "gte": {"text": "a"}, "lt": {"text": "c"}}}""", "b")]
    [InlineData("""{"exists": "sale"}""", "bd")]
    [InlineData("""{"negate": {"match": {"key": "colour", "values": [{"text": "red"}]}}}""", "bcde")]
    [InlineData("""{"all": {"filters": [{"exists": "colour"}, {"exists": "sale"}]}}""", "b")]
    [InlineData("""{"any": {"filters": [{"exists": "sizes"}, {"exists": "sale"}]}}""", "abcd")]
    public async Task A_filter_selects_the_same_points_in_every_rpc(string json, string matches)
    {
        var filter = Filter.Parser.ParseJson(json);
        var expected = matches.Select(char.ToString).ToArray();
        var collection = await server.CreateWithAsync(Shop);

        Assert.Equal(expected, (await collection.SearchAsync([0], filter: filter)).Hits.Ids());
        Assert.Equal(expected, (await collection.ExportAsync(filter)).Ids());
        var near = (await collection.FindNearAsync(new() { Query = Query(0), Radius = 9, Filter = filter })).Hit;
        Assert.True(near is null ? expected.Length == 0 : expected.Contains(near.Point.Id));
        Assert.Equal(expected.Length, await collection.DeleteAsync(filter));
        Assert.Equal(Shop.Ids().Except(expected), (await collection.ExportAsync()).Ids());
    }

    [Theory]
    [InlineData("""{"all": {"filters": [{"exists": "a"}, {}]}}""", "[1]")]
    [InlineData("""{"negate": {}}""", "negate")]
    [InlineData("""{"match": {"key": "a", "values": [{}]}}""", "values")]
    [InlineData("""{"between": {"key": "a"}}""", "between")]
    [InlineData("""{"between": {"key": "a", "gt": {"integer": 1}, "lt": {"text": "z"}}}""", "between")]
    public async Task A_malformed_filter_is_refused_with_its_place(string json, string place)
    {
        var collection = await server.CreateWithAsync(Shop);
        await Expect.InvalidAsync(collection.SearchAsync([0], filter: Filter.Parser.ParseJson(json)), place);
    }
}
