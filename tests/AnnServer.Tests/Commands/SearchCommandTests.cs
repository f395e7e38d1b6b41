namespace AnnServer.Tests.Commands;

public sealed class SearchCommandTests(SharedServer server) : CommandTest(server)
{
    [Theory]
    [InlineData("0,0", "sandal boot coat")]
    [InlineData("-1,0 -k 1", "sandal")]
    [InlineData("[6,8] --guaranteed-recall 1 -k 2", "coat boot")]
    [InlineData("--id coat --recall 0.5", "boot sandal")]
    [InlineData("0,0 --radius 5", "sandal boot")]
    [InlineData("0,0 --where price>=90 --where price<140", "boot")]
    [InlineData("0,0 --where size=7", "sandal boot")]
    [InlineData("0,0 --where size!=7", "coat")]
    [InlineData("0,0 --where price>1000", "")]
    public async Task A_query_gives_its_nearest_points(string arguments, string ids)
    {
        var found = await RunAsync(["search", await ShopAsync(), .. arguments.Split(' '), "--json"]);
        Assert.Equal(ids,
            string.Join(' ', found.Json.Single().GetProperty("hits").EnumerateArray().Select(hit => hit.GetProperty("id"))));
    }

    [Fact]
    public async Task Hits_make_a_table_and_a_file_gives_a_result_for_each_row()
    {
        var shop = await ShopAsync();
        Assert.Equal(
            ["ID      DISTANCE  price  size", "sandal         1  24.5   7", "boot           5  90     7"],
            (await RunAsync("search", shop, "0 0", "-k", "2")).Lines);

        var file =
            Write("q.csv", "id,x,y\n" + string.Concat(Enumerable.Range(0, 250).Select(i => $"q{i},{i % 2 * 6},{i % 2 * 8}\n")));
        Assert.Equal(
            Enumerable.Range(0, 250).Select(i => $"q{i} {(i % 2 == 0 ? "sandal" : "coat")}"),
            (await RunAsync("search", shop, "--file", file, "--json")).Json
                .Select(line => $"{line.GetProperty("query")} {line.GetProperty("hits")[0].GetProperty("id")}"));
    }

    [Fact]
    public async Task Hostile_text_stays_text_on_a_terminal()
    {
        const string Hostile = "\e]0;owned\a\u009b2J\u202e[red]\r\n";
        var texts = await Server.CreateWithAsync(
            """{"metric": "METRIC_JACCARD", "tokenizer": {"words": 1}}""",
                Point(Hostile, Text($"fox {Hostile}")).With(Hostile, Hostile));
        var file = Write("a.csv", $"id,text,\"{Hostile}\"\n\"{Hostile}\",\"a{Hostile}\",1\nb,\"a{Hostile}\",\"{Hostile}\"\n");
        Outcome[] outcomes =
        [
            await RunAsync("search", texts.Name, "fox"), await RunAsync("search", texts.Name, "fox", "--json"),
            await RunAsync("export", texts.Name), await RunAsync("export", texts.Name, "--format", "csv"),
            await RunAsync("import", Name, file), await RunAloneAsync("dedup", file), await RunAsync("collections", Hostile),
            await RunAsync("import", Name, Hostile), await RunAloneAsync("plan", Hostile),
        ];
        Assert.All(outcomes, outcome =>
            Assert.DoesNotMatch(@"[\p{Cf}\p{Cc}-[\n]]", (outcome.Output + outcome.Error).ReplaceLineEndings("\n")));
        Assert.Equal(2, outcomes[0].Lines.Length);
        Assert.Equal(Hostile, outcomes[1].Json[0].GetProperty("hits")[0].GetProperty("id").GetString());
    }

    [Theory]
    [InlineData("", 2, "Give one thing")]
    [InlineData("boot", 2, "--id")]
    [InlineData("1,2,3", 2, "3 values")]
    [InlineData("--jsno", 2, "no option --jsno")]
    [InlineData("0,0 --radius 0,5", 2, "--radius takes a number")]
    [InlineData("0,0 --radius 1 -k 2", 2, "not both")]
    [InlineData("0,0 --where price", 2, "price<100")]
    [InlineData("--id hat", 1, "\"hat\"")]
    public async Task A_bad_search_says_how_to_mend_it(string arguments, int code, string part) =>
        (await RunAsync(["search", await ShopAsync(), .. arguments.Split(' ', StringSplitOptions.RemoveEmptyEntries)]))
            .Failed(code, part);

    private async Task<string> ShopAsync() => (await Server.CreateWithAsync(
        Point("boot", 3, 4).With("price", 90).With("size", 7), Point("sandal", 1, 0).With("price", 24.5).With("size", "7"),
        Point("coat", 6, 8).With("price", 140))).Name;
}
