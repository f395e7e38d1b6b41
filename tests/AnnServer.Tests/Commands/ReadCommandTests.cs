namespace AnnServer.Tests.Commands;

public sealed class ReadCommandTests(SharedServer server) : DocumentTest(server)
{
    [Fact]
    public async Task Every_condition_finds_its_points()
    {
        await ImportDocumentsAsync();
        (string Condition, string Ids)[] cases =
        [
            ("by.name=Ada", "a"), ("tags[1]=y", "a"), ("serial=18446744073709551615", "a"), ("serial>9223372036854775808", "a"),
            ("count(*)>2", "a"), ("doc==2", "c"), ("ids(d, \"b\", e)", "b d"), ("exists(place)", "a b"), ("null(by)", "c"),
            ("empty(tags)", "c d"), ("words(text, BOOTS red)", "a"), ("contains(text, \"s, r\")", "a"),
            ("time(at<2026-01-01T00:30:00Z)", "a"), ("time(at=2026-01-01T02:00:00+01:00)", "b"), ("count(tags>=1)", "a b"),
            ("count(tags>1)", "a"), ("count(tags<1)", "c d"), ("count(tags<=1)", "b c d"), ("count(tags=1)", "b"),
            ("count(tags!=1)", "a c d"), ("element(notes, stars>=4, lang=no)", "b"), ("element(tags, !=x)", "a"),
            ("near(place, 59.9, 10.7, 5000)", "a"), ("box(place, -40, 150, 0, -170)", "b"), ("not(has-vector(meaning))", "d"),
            ("expires-by(2200-01-01T00:00:00Z)", "d"), ("any(doc=3, all(doc=1, text=\"Red boots, running\"))", "a d"),
        ];
        foreach (var (condition, ids) in cases) Assert.Equal((condition, ids), (condition, await FindAsync(condition)));
    }

    [Fact]
    public async Task Points_are_counted_and_paged_through()
    {
        await ImportDocumentsAsync();
        Assert.Equal(["2"], (await RunOnAsync("count", "--where doc=1")).Lines);
        Assert.Equal(["""{"count":4}"""], (await RunOnAsync("count", "--json")).Lines);
        Assert.Equal(["VALUE  POINTS", "x           2", "y           1"], (await RunOnAsync("facet", "tags")).Lines);
        Assert.Equal(["""{"value":2,"count":1}"""], (await RunOnAsync("facet", "doc --where doc>1 --limit 1 --json")).Lines);

        const string Order = "--order-by doc --descending --limit 3 --keys doc";
        var first = await RunOnAsync("scroll", Order);
        Assert.Equal(["ID  EXPIRES               doc", "d   2200-01-01T00:00:00Z  3"], first.Lines[..2]);
        var start = first.Error.TrimEnd().Split(' ')[^1];
        Assert.Equal(start, (await RunOnAsync("scroll", $"{Order} --json")).Json[0].GetProperty("next").GetString());
        Assert.Equal(
            ["""{"points":[{"id":"b","metadata":{"doc":1}}],"next":null}"""],
            (await RunOnAsync("scroll", $"{Order} --start {start} --json")).Lines);
    }

    [Theory]
    [InlineData("search", "0,3 -k 2", "c a")]
    [InlineData("search", "--id b --vector meaning --radius 1", "a")]
    [InlineData("query", "--keywords runs", "a c")]
    [InlineData("query", "--also body=gloves", "d")]
    [InlineData("query", "3,0 --offset 1 -k 1", "a")]
    [InlineData("query", "3,0 --max-distance 2 --guaranteed-recall 1", "b a")]
    [InlineData("query", "3,0 --keywords hat", "c b a")]
    [InlineData("query", "3,0 --keywords hat --fusion score --weights 3,1", "b a c")]
    [InlineData("query", "3,0 --keywords hat --candidates 1 --rank-constant 1 --weights 1,2", "c b")]
    [InlineData("query", "3,0 --diversity 1 --limit 2", "b c")]
    [InlineData("query", "--id a --where doc=2", "c")]
    [InlineData("query", "--like a --unlike c", "b")]
    public async Task A_query_ranks_its_points(string command, string arguments, string ids)
    {
        await ImportDocumentsAsync();
        Assert.Equal(ids, IdsOf((await RunOnAsync(command, $"{arguments} --json")).Json[0].GetProperty("hits")));
    }

    [Fact]
    public async Task Groups_make_a_table_or_json()
    {
        await ImportDocumentsAsync();
        const string Query = "3,0 --group-by doc --group-size 2 --keys text";
        Assert.Equal(
            [
                "GROUP  ID  SCORE  text", "1      b      -1  A blue coat", "1      a      -2  Red boots, running",
                "2      c      -5  A red hat for a run",
            ],
            (await RunOnAsync("query", Query)).Lines);
        var groups = (await RunOnAsync("query", $"{Query} --json")).Json[0].GetProperty("groups").EnumerateArray();
        Assert.Equal(["1: b a", "2: c"], groups.Select(g => $"{g.GetProperty("value")}: {IdsOf(g.GetProperty("hits"))}"));
    }

    [Fact]
    public async Task A_bad_read_says_how_to_mend_it()
    {
        await ImportDocumentsAsync();
        (string Command, string Arguments, string Part)[] cases =
        [
            ("count", "--where near(place,1,2)", "near(KEY, LAT, LON, METRES)"),
            ("count", "--where count(tags>x)", "count(KEY>=N)"),
            ("count", "--where not(a!=1", "exists(price)"), ("count", "--where elements(a,b!=1)", "exists(price)"),
            ("count", "--where exist(a)", "exists(price)"), ("count", "--where =1", "price<100"),
            ("count", $"--where {string.Concat(Enumerable.Repeat("not(", 5000))}a=1{new string(')', 5000)}", "levels"),
            ("scroll", "--start !", "scroll printed"), ("scroll", "--descending", "--order-by"),
            ("search", "red --vector body", "--keywords"), ("search", "1,2 --vector colour", "no vector \"colour\""),
            ("query", "", "Give something"), ("query", "red", "--keywords"), ("query", "1,2 --id a", "only one"),
            ("query", "--unlike a", "--like"), ("query", "1,2 --weights 1,2", "each search"), ("query", "1,2 --idf", "sparse"),
            ("query", "--keywords a --vector meaning", "BM25"), ("query", "1,2 --group-by doc --diversity 1", "not both"),
        ];
        foreach (var (command, arguments, part) in cases) (await RunOnAsync(command, arguments)).Failed(2, part);
    }
}
