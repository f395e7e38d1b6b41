namespace AnnServer.Tests.Commands;

public sealed class NamedVectorCommandTests(SharedServer server) : DocumentTest(server)
{
    [Theory]
    [InlineData("a.jsonl")]
    [InlineData("a.csv")]
    public async Task An_export_goes_whole_into_the_collection_that_it_advises(string name)
    {
        await ImportDocumentsAsync();
        var file = Folder.Combine(name);
        var advice = (await RunAsync("export", Name, file)).Succeeded().Error.Split('`')[1];
        var copy = TestCollection.UniqueName();
        (await RunAsync("import", copy, file)).Failed(1, "named vector", "annserver create");
        (await RunAsync(advice.Replace("NAME", copy, StringComparison.Ordinal).Split(' ')[1..])).Succeeded();
        (await RunAsync("import", copy, file, "--nested")).Succeeded();
        Assert.Equal(await StoredAsync(Name), await StoredAsync(copy));
        Assert.Equal((await SettingsAsync(Name)).Vectors["body"].Stemming, (await SettingsAsync(copy)).Vectors["body"].Stemming);
    }

    [Fact]
    public async Task A_collection_is_created_as_described_and_filled_from_the_columns_of_its_vectors_names()
    {
        (await RunOnAsync("create", "--metric cosine --dimension 2 --vector body,metric=bm25 --vector " +
            "terms,metric=inner-product,kind=sparse")).Succeeded();
        var file = Write("a.csv", "id,x,y,body,terms\na,1,2,red boots,{3: 0.5}\nb,,,hat,\n");
        (await RunAsync("import", Name, file, "--ignore", "body")).Succeeded();
        Point[] expected =
        [
            new() { Id = "a", Data = Dense(1, 2), Vectors = { ["body"] = Text("red boots"), ["terms"] = Sparse((3, 0.5f)) } },
            new() { Id = "b", Vectors = { ["body"] = Text("hat") } },
        ];
        Assert.Equal(expected, await StoredAsync(Name));
        var table = string.Join('\n', (await RunOnAsync("query", "--keywords hat")).Lines);
        Assert.Matches(@"^ID\s+SCORE\s+TEXT:body\nb\s+\S+\s+hat$", table);
        Assert.Equal("a", IdsOf((await RunOnAsync("query", "{3:1} --vector terms --idf --json")).Json[0].GetProperty("hits")));

        (await RunAsync("import", Name, file, "--vector", "body,stemming=english")).Failed(1, "already holds", "\"terms\"");
        (await RunAsync("import", Name, Write("b.csv", "id,x,y\na,1,2\n"), "--vector", "body")).Failed(1, "no row has");
        Assert.Equal(expected, await StoredAsync(Name));
    }

    [Fact]
    public async Task A_file_of_texts_is_searched_by_keywords()
    {
        var file = Write("a.txt", "She runs\nHe sits\n");
        (await RunAsync("import", Name, file, "--metric", "bm25", "--stemming", "english")).Succeeded();
        var hits = (await RunOnAsync("query", "running --json")).Json[0].GetProperty("hits");
        Assert.Equal("She runs", Assert.Single(hits.EnumerateArray()).GetProperty("text").GetString());
        Assert.Contains("with --metric bm25 --stemming english.", (await RunOnAsync("export", "")).Error);
    }

    [Theory]
    [InlineData("")]
    [InlineData("--nested")]
    public async Task Filters_on_dotted_keys_match_whether_or_not_objects_are_flattened(string option)
    {
        var file = Write("a.jsonl", """
            {"id": "a", "v": [1], "by": {"name": "Ada", "born": {"year": 1815}, "tags": ["x"], "a.b": 1}, "note": null}
            {"id": "b", "v": [1], "metadata": {"by": {"name": "Bo"}, "note": "n"}}
            """);
        (await RunOnAsync("import", $"{file} {option}")).Succeeded();
        foreach (var condition in "by.name=Ada by.name!=Bo by.born.year<1900 by.tags=x by.a.b=1 by.a.b>0 note!=n".Split(' '))
            Assert.Equal("a", await FindAsync(condition));
        Assert.Equal("b", await FindAsync("by.a.b!=1"));
        Assert.Equal(option == "" ? 4 : 2, (await StoredAsync(Name))[0].Metadata.Count);
    }

    [Theory]
    [InlineData("", "needs a metric")]
    [InlineData("--dimension 2 --vector a,metric=bm25", "needs a metric")]
    [InlineData("--vector metric=bm25", "takes a name")]
    [InlineData("--vector a,metric=near", "one of cosine")]
    [InlineData("--vector a,size=2", "dimension")]
    [InlineData("--vector a,dimension=-1", "whole number")]
    [InlineData("--vector a,metric=bm25 --vector a,metric=bm25", "twice")]
    public async Task A_bad_description_says_how_to_mend_it(string arguments, string part) =>
        (await RunOnAsync("create", arguments)).Failed(2, part);

    private async Task<CollectionSettings> SettingsAsync(string name) =>
        (await Server.Connection.Collections.GetCollectionAsync(new() { Name = name }, Options)).Collection.Settings;
}
