using AnnServer.Commands;

namespace AnnServer.Tests.Commands;

public sealed class ImportTests(SharedServer server) : CommandTest(server)
{
    [Fact]
    public async Task Import_creates_the_collection_and_is_safe_to_repeat()
    {
        var file = Write("a.csv", "x,y,tag\n" + string.Concat(Enumerable.Range(0, 2500).Select(i => $"{i},0.5,t{i % 3}\n")));
        var first = await RunAsync("import", Name, file, "--metric", "Euclidean");
        Assert.Contains("dense vectors of dimension 2 under euclidean distance", first.Succeeded().Error);

        var again = await RunAsync("import", Name, file, "--json");
        Assert.Equal((2500, 2500),
            (again.Json[0].GetProperty("imported").GetInt32(), again.Json[0].GetProperty("pointCount").GetInt32()));
        Assert.Contains("--id-prefix", again.Error);
        Assert.Equal(ById(Enumerable.Range(0, 2500).Select(i => Point(i, i, 0.5f).With("tag", $"t{i % 3}"))),
            await StoredAsync(Name));

        Assert.Contains("2,501 points",
            (await RunAsync("import", Name, Write("b.csv", "x,y\n1,2\n"), "--id-prefix", "b/")).Lines[0]);
        (await RunAsync("import", Name, file, "--metric", "cosine")).Failed(1, "already holds", "drop");
        (await RunAsync("import", Name, Write("c.csv", "1,2,3\n")))
            .Failed(1, "c.csv: line 1", "3 values", "collection's vectors have 2");
    }

    [Fact]
    public async Task A_broken_file_changes_nothing_unless_its_bad_rows_are_skipped()
    {
        var file = Write("a.csv", "x,y\n" + string.Concat(Enumerable.Repeat("1,2\n", 3000)) + "0,0\n");
        (await RunAsync("import", Name, file)).Failed(1, "line 3002", "zeros", "--metric euclidean", "--skip-bad-rows");
        (await RunAsync("collections", Name)).Failed(1, Name);
        Assert.Equal(1,
            (await RunAsync("import", Name, file, "--skip-bad-rows", "--json")).Json[0].GetProperty("skipped").GetInt32());
    }

    [Fact]
    public async Task Repeated_ids_are_refused_or_the_last_is_kept()
    {
        var file = Write("a.csv", "id,x,y\n" + string.Concat(Enumerable.Range(1, 4000).Select(i => $"p{i % 2},{i},1\n")));
        (await RunAsync("import", Name, file)).Failed(1, "line 4", "\"p1\"", "line 2", "3,998", "--allow-repeated-ids");
        (await RunAsync("import", Name, file, "--allow-repeated-ids")).Succeeded();
        Assert.Equal([Point("p0", 4000, 1), Point("p1", 3999, 1)], await StoredAsync(Name));
    }

    [Fact]
    public async Task A_point_that_the_server_refuses_is_traced_to_its_line() =>
        (await RunAsync("import", Name, Write("a.csv", $"id,x,y\na,1,2\n\n{new string('b', 2000)},1,2\n")))
            .Failed(1, "line 4", "1024");

    [Theory]
    [InlineData("a.jsonl.gz", "cosine", """{"metric": "METRIC_COSINE", "dimension": 2}""",
        """{"dense": {"values": [-0.0, 1e-45]}}""")]
    [InlineData("a.csv", "inner-product", """{"metric": "METRIC_INNER_PRODUCT", "dataKind": "DATA_KIND_SPARSE"}""",
        """{"sparse": {"indices": [4294967295, 0], "values": [0.1, -2]}}""")]
    [InlineData("a.tsv", "hamming", """{"metric": "METRIC_HAMMING", "dimension": 11}""", """{"bits": "pSA="}""")]
    [InlineData("a.csv.gz", "jaccard", """{"metric": "METRIC_JACCARD"}""", """{"tokens": {"tokens": ["=a", "7", "7"]}}""")]
    [InlineData("a.csv", "jaccard", """{"metric": "METRIC_JACCARD", "tokenizer": {"words": 1}}""",
        """{"text": "=cmd|' /c calc'!A0"}""")]
    public async Task Export_round_trips_through_import(string name, string metric, string settings, string data)
    {
        var source = await Server.CreateWithAsync(settings,
            Point("007", Data.Parser.ParseJson(data)).With("n", 9007199254740993).With("id", "@x")
                .With("list", ListOf(1, 1.0, "1")),
            Point("=1+1", Data.Parser.ParseJson(data)).With("n", 1.0).With("flag", true).With("empty", ""));
        var file = Folder.Combine(name);
        Assert.Contains($"--metric {metric}", (await RunAsync("export", source.Name, file)).Succeeded().Error);
        (await RunAsync("import", Name, file, "--metric", metric)).Succeeded();
        Assert.Equal(await StoredAsync(source.Name), await StoredAsync(Name));

        (await RunAsync("export", source.Name, file)).Failed(1, "already exists");
        Assert.Equal([file], Directory.GetFiles(Folder.Path));
    }

    [Fact]
    public async Task Export_prints_what_matches_and_leaves_no_file_when_it_fails()
    {
        var shop = await Server.CreateWithAsync(Point("a", 1, 2).With("price", 5), Point("b", 3, 4).With("price", 50));
        Assert.Equal(
            ["id,vector,price", "a,\"[1.0,2.0]\",5"],
                (await RunAsync("export", shop.Name, "--where", "price<10", "--format", "csv")).Lines);

        var invocation = new Invocation(new System.CommandLine.RootCommand().Parse([]), Cancellation);
        await Assert.ThrowsAsync<IOException>(() =>
            PointOutput.WriteAsync(invocation, Folder.Combine("a.jsonl"), null, 0, writer =>
        {
            writer.Write(Point("a", 1, 2));
            throw new IOException("The stream broke.");
        }));
        Assert.Empty(Directory.GetFiles(Folder.Path));
    }
}
