using System.Diagnostics;
using System.Text.Json;
using System.Text.Json.Nodes;
using AnnServer.Commands;
using AnnServer.Tests.Commands;
using Microsoft.AspNetCore.Http;

namespace AnnServer.Tests.QdrantClients;

[Collection(nameof(QdrantPorts))]
public sealed class MigrateTests(QdrantPorts target)
{
    private const string Key = "the-source-key-0123456789";

    [Fact]
    public async Task Clients_see_the_same_settings_points_and_aliases_in_the_copy()
    {
        await using var source = new QdrantPorts(Key);
        await source.InitializeAsync();
        var (named, plain, empty) = (TestCollection.UniqueName(), TestCollection.UniqueName(), TestCollection.UniqueName());
        await source.CallAsync($"PUT /collections/{named}", """
            {"vectors": {"look": {"size": 2, "distance": "Cosine", "on_disk": true}, "": {"size": 1, "distance": "Manhattan"}},
             "sparse_vectors": {"words": {"modifier": "idf"}}, "hnsw_config": {"m": 0, "payload_m": 16},
             "quantization_config": {"scalar": {"type": "int8"}}, "metadata": {"owner": "search"}}
            """);
        await source.CallAsync($"PUT /collections/{named}/index", """{"field_name": "a.b", "field_schema": "integer"}""");
        await source.CallAsync($"PUT /collections/{named}/index",
            """{"field_name": "text", "field_schema": {"type": "text", "lowercase": false}}""");
        await source.CallAsync($"PUT /collections/{named}/points?wait=true", """
            {"points": [
              {"id": 0, "vector": {}},
              {"id": 7, "vector": [1e-30]},
              {"id": 18446744073709551615, "vector": {"look": [3, 4], "words": {"indices": [4294967295], "values": [0.1]}},
               "payload": {"whole": 10, "real": 10.0, "large": 18446744073709551615, "odd": 9007199254740993, "none": null}},
              {"id": "5c56c793-69f3-4fbf-87e6-c4bf54c28c26", "vector": {"look": [0, -1], "": [2]},
               "payload": {"a": [{"b": 1}, {}], "a.b": [], "text": "é 😀 \"\u0000\n", "when": "2020-01-01T00:00:00+02:00"}}]}
            """);
        await source.CallAsync("POST /collections/aliases",
            $$$"""{"actions": [{"create_alias": {"collection_name": "{{{named}}}", "alias_name": "{{{named}}}-live"}}]}""");

        // Enough points for several pages, which end on numbers and on UUIDs.
        var random = new Random(1);
        var points = Enumerable.Range(0, 500).Select(id => new
        {
            id = id < 100 ? ulong.MaxValue - (ulong)id : (object)new Guid(random.Next(), 0, 0, new byte[8]),
            vector = new[] { random.NextSingle(), random.NextSingle(), -random.NextSingle() },
            payload = new { real = random.NextDouble() },
        });
        foreach (var name in (string[])[plain, empty, "unwanted"])
            await source.CallAsync($"PUT /collections/{name}", """{"vectors": {"size": 3, "distance": "Cosine"}}""");
        await source.CallAsync($"PUT /collections/{plain}/points?wait=true", JsonSerializer.Serialize(new { points }));

        var denied = await OtherPrograms.RunAsync(Program(source.Address, "a-wrong-key"), ExitCode.Denied);
        Assert.Contains("QDRANT_API_KEY", denied);
        Assert.Equal(
            $"{named}: 4 points, as in the source\n{plain}: 500 points, as in the source\n{empty}: 0 points, as in the source\n",
            await OtherPrograms.RunAsync(Program(source.Address, Key, named, plain, empty)));

        foreach (var name in (string[])[$"{named}-live", plain, empty])
        {
            Assert.Equal((await source.PointsAsync(name)).GetRawText(), (await target.PointsAsync(name)).GetRawText());
            var (original, copy) = (await SettingsAsync(source, name), await SettingsAsync(target, name));
            Assert.True(JsonNode.DeepEquals(original, copy), $"{original}\n{copy}");
        }
        Assert.False(await ExistsAsync("unwanted"));
    }

    [Fact]
    public async Task A_killed_run_resumes_where_it_was_and_a_finished_copy_keeps_its_newer_writes()
    {
        await using var source = new MockQdrant();
        await source.StartAsync();
        var passing = source.BeforePage;
        source.BeforePage = async (start, call) =>
        {
            if (start > 0) await Task.Delay(Timeout.Infinite, call.RequestAborted);
            return false;
        };
        await using (var killed = new ChildProcess(Program(source.Address, Key)))
        {
            await Polling.UntilAsync(
                async () => (await target.SendAsync($"GET /collections/{source.Name}", null)).Reply.Contains("\"next\":\"64"),
                () => killed.Output);
        }
        Assert.Empty(await AliasesAsync(source.Name));

        source.BeforePage = passing;
        source.Scrolls.Clear();
        Assert.Contains("Resuming after 64 points", (await MigrateAsync(source)).Succeeded().Error);
        Assert.All(source.Scrolls, scroll => Assert.InRange(scroll.GetProperty("offset").GetInt32(), 64, 299));
        Assert.Equal(Enumerable.Range(0, 300), await NumbersAsync(source.Alias));

        await target.CallAsync($"POST /collections/{source.Name}/points/delete?wait=true", """{"points": [0]}""");
        Assert.Contains("copied earlier", (await MigrateAsync(source)).Succeeded().Output);
        Assert.Equal(Enumerable.Range(1, 299), await NumbersAsync(source.Name));
    }

    [Fact]
    public async Task Passing_failures_are_retried_and_a_key_in_an_error_is_not_printed()
    {
        await using var source = new MockQdrant();
        await source.StartAsync();
        var calls = 0;
        source.BeforePage = async (_, call) =>
        {
            var turn = Interlocked.Increment(ref calls);
            if (turn % 2 == 0) return false;
            call.Response.StatusCode = turn == 1 ? 503 : 429;
            if (turn == 5) call.Abort();
            else await call.Response.WriteAsync($"Busy, {call.Request.Headers["api-key"]}");
            return true;
        };

        var output = await OtherPrograms.RunAsync(Program(source.Address, Key));
        Assert.All(["503: Busy, KEY.", "429: Busy, KEY.", "No answer from"], part => Assert.Contains(part, output));
        Assert.DoesNotContain(Key, output);
        Assert.Equal(Enumerable.Range(0, 300), await NumbersAsync(source.Name));
    }

    [Fact]
    public async Task A_collection_or_an_alias_from_elsewhere_is_left_alone()
    {
        await using var first = new MockQdrant { Count = 2 };
        await using var second = new MockQdrant { Name = first.Name };
        await Task.WhenAll(first.StartAsync(), second.StartAsync());
        var other = TestCollection.UniqueName();
        foreach (var name in (string[])[first.Name, other])
            await target.CallAsync($"PUT /collections/{name}", """{"vectors": {"size": 2, "distance": "Dot"}}""");
        await target.CallAsync("POST /collections/aliases",
            $$$"""{"actions": [{"create_alias": {"collection_name": "{{{other}}}", "alias_name": "{{{first.Alias}}}"}}]}""");

        AssertIncomplete(await MigrateAsync(first), "already has a collection");
        Assert.Empty(await NumbersAsync(first.Name));

        await target.CallAsync($"DELETE /collections/{first.Name}");
        AssertIncomplete(await MigrateAsync(first), $"already leads to \"{other}\"");
        Assert.Equal([first.Alias], await AliasesAsync(other));

        AssertIncomplete(await MigrateAsync(second), $"did not come from {second.Address}");
        Assert.Equal([0, 1], await NumbersAsync(first.Name));
    }

    [Fact]
    public async Task What_cannot_be_copied_is_named_and_the_rest_arrives()
    {
        await using var source = new MockQdrant
        {
            Count = 120,
            Parameters = """
                "sharding_method": "custom",
                "vectors": {
                  "look": {"size": 2, "distance": "Dot", "datatype": "turbo4"},
                  "late": {"size": 2, "distance": "Dot", "multivector_config": {"comparator": "max_sim"}}}
                """,
            StrictMode = """{"enabled": true, "max_query_limit": 50, "search_allow_exact": false}""",
            Indexes = """{"n": {"data_type": "integer", "points": 120}, "odd": {"data_type": "unheard_of", "points": 0}}""",
            VectorOf = id => $$"""{"look": [{{id}}, 1]}""",
        };
        await source.StartAsync();

        AssertIncomplete(
            await MigrateAsync(source), "vector \"late\"", "turbo4", "Shard keys", "Strict mode", "index on \"odd\"");
        Assert.Equal(Enumerable.Range(0, 120), await NumbersAsync(source.Alias));
        Assert.All(source.Scrolls, scroll => Assert.InRange(scroll.GetProperty("limit").GetInt32(), 1, 50));
        Assert.Equal("""["look"]""", source.Scrolls.First().GetProperty("with_vector").GetRawText());
        Assert.Equal(["n"], (await SettingsAsync(target, source.Name))["payload_schema"]!.AsObject().Select(index => index.Key));
    }

    [Theory]
    [InlineData("""{"size": 2, "distance": "Cosine"}""", "[0, -0.0]", "[0, 1]", "{}")]
    [InlineData("""{"c": {"size": 1, "distance": "Cosine"}, "d": {"size": 1, "distance": "Dot"}}""",
        """{"c": [0], "d": [0]}""", """{"c": [1]}""", """{"d": [0]}""")]
    public async Task A_point_arrives_without_its_zero_vector(string vectors, string zero, string other, string kept)
    {
        await using var source =
            new MockQdrant { Parameters = $"\"vectors\": {vectors}", VectorOf = id => id % 2 == 0 ? zero : other };
        await source.StartAsync();

        AssertIncomplete(await MigrateAsync(source), "150 zero vectors");
        Assert.Equal(Enumerable.Range(0, 300), await NumbersAsync(source.Alias));
        var points = await target.PointsAsync(source.Name);
        Assert.True(JsonElement.DeepEquals(JsonElement.Parse(kept), points[0].GetProperty("vector")));
        Assert.True(JsonElement.DeepEquals(JsonElement.Parse(other), points[1].GetProperty("vector")));
        AssertIncomplete(await MigrateAsync(source), "150 zero vectors");
    }

    [Fact]
    public async Task A_refused_point_is_named_and_gets_another_try_in_the_next_run()
    {
        await using var source = new MockQdrant { VectorOf = id => id == 70 ? "[1, 2, 3]" : "[1, 2]" };
        await source.StartAsync();

        AssertIncomplete(await MigrateAsync(source), "Point 70 is left out", "has 300 points and the copy has 299");
        Assert.Equal(Enumerable.Range(0, 300).Except([70]), await NumbersAsync(source.Name));
        Assert.Empty(await AliasesAsync(source.Name));

        source.VectorOf = _ => "[1, 2]";
        (await MigrateAsync(source)).Succeeded();
        Assert.Equal(Enumerable.Range(0, 300), await NumbersAsync(source.Alias));
    }

    [Fact]
    public async Task A_source_that_changes_meanwhile_fails_the_count()
    {
        await using var source = new MockQdrant();
        await source.StartAsync();
        source.BeforePage = (start, _) =>
        {
            if (start > 0) source.Count = 60;
            return Task.FromResult(false);
        };
        AssertIncomplete(await MigrateAsync(source), "has 60 points and the copy has 64");
    }

    [Fact]
    public async Task Wrong_addresses_and_names_are_explained_before_anything_is_written()
    {
        await using var source = new MockQdrant();
        await source.StartAsync();

        (await RunAsync("--to", target.Address)).Failed(ExitCode.BadUsage, "--from");
        (await RunAsync("--from", target.Address, "--to", source.Address)).Failed(ExitCode.BadUsage, "swapped");
        (await RunAsync("--from", $"{target.Process.HttpAddress}", "--to", target.Address)).Failed(ExitCode.Failed, "port");
        (await RunAsync(source.Name, "absent", "--from", source.Address, "--to", target.Address))
            .Failed(ExitCode.Failed, "no collection \"absent\"");

        var withPassword = await RunAsync("--from", source.Address.Replace("//", $"//me:{Key}@"), "--to", target.Address);
        withPassword.Failed(ExitCode.BadUsage, "QDRANT_API_KEY");
        Assert.DoesNotContain(Key, withPassword.Error);
        Assert.False(await ExistsAsync(source.Name));
    }

    [Fact]
    public async Task A_redirect_is_not_followed()
    {
        await using var source = new MockQdrant();
        await using var elsewhere = new MockQdrant { Name = source.Name };
        await Task.WhenAll(source.StartAsync(), elsewhere.StartAsync());
        source.BeforePage = (_, call) =>
        {
            call.Response.Redirect(elsewhere.Address + call.Request.Path, permanent: false, preserveMethod: true);
            return Task.FromResult(true);
        };

        AssertIncomplete(await MigrateAsync(source), "answered 307");
        Assert.Empty(elsewhere.Scrolls);
    }

    private static void AssertIncomplete(Outcome outcome, params string[] parts)
    {
        outcome.Failed(ExitCode.Incomplete, "Not copied in full");
        Assert.All(parts, part => Assert.True(outcome.Error.Contains(part, StringComparison.Ordinal), outcome.Error));
    }

    private static Task<Outcome> RunAsync(params string[] arguments) => CommandTest.RunAloneAsync(["migrate", .. arguments]);

    /// <summary>A collection's description, less the bookmark that a migration leaves in it.</summary>
    private static async Task<JsonNode> SettingsAsync(QdrantPorts server, string name)
    {
        var description = JsonObject.Create(await server.CallAsync($"GET /collections/{name}"))!;
        var config = description["config"]!.AsObject();
        (config["metadata"] ??= new JsonObject()).AsObject().Remove("annserver_migration");
        return description;
    }

    private Task<Outcome> MigrateAsync(MockQdrant source) => RunAsync("--from", source.Address, "--to", target.Address);

    /// <summary>The command as a process, which can be given a key and be killed.</summary>
    private ProcessStartInfo Program(string source, string key, params string[] names)
    {
        var start = ChildProcess.AnnServer(["migrate", .. names, "--from", source, "--to", target.Address]);
        start.Environment["QDRANT_API_KEY"] = key;
        return start;
    }

    private async Task<bool> ExistsAsync(string name) =>
        (await target.CallAsync($"GET /collections/{name}/exists")).GetProperty("exists").GetBoolean();

    private async Task<IEnumerable<int>> NumbersAsync(string name) =>
        (await target.PointsAsync(name)).EnumerateArray()
            .Select(point => point.GetProperty("payload").GetProperty("n").GetInt32());

    private async Task<IEnumerable<string?>> AliasesAsync(string name) =>
        (await target.CallAsync($"GET /collections/{name}/aliases")).GetProperty("aliases").EnumerateArray()
            .Select(alias => alias.GetProperty("alias_name").GetString());
}
