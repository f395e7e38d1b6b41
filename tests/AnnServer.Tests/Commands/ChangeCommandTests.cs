namespace AnnServer.Tests.Commands;

public sealed class ChangeCommandTests(SharedServer server) : DocumentTest(server)
{
    [Fact]
    public async Task A_patch_changes_only_what_it_names()
    {
        await ImportDocumentsAsync();
        var expected = await StoredAsync(Name);
        Assert.Equal(
            ["Patched 1 point."],
            (await RunOnAsync("patch", "--id a --id c --id gone --where doc=1 --set n=7 --set s=007 --set l=[\"7\"] " +
                "--remove tags --set-vector meaning=5,6 --remove-vector body --expires-at 2300-01-01T00:00:00Z")).Lines);
        (await RunOnAsync("patch", "--id b --within by --clear --set age=3")).Succeeded();
        (await RunOnAsync("patch", "--where doc=3 --expires-at never")).Succeeded();

        var a = expected[0].With("n", 7).With("s", "007").With("l", ListOf("7"));
        a.Metadata.Remove("tags");
        a.Vectors.Clear();
        a.Vectors["meaning"] = Dense(5, 6);
        a.ExpiresAt = "2300-01-01T00:00:00Z";
        expected[1].Metadata["by"].Object = new() { Fields = { ["age"] = Value(3) } };
        expected[3].ExpiresAt = "";
        Assert.Equal(expected, await StoredAsync(Name));

        Assert.Equal(["""{"patched":4}"""], (await RunOnAsync("patch", "--all --set n=1 --json")).Lines);
        (await RunOnAsync("patch", "--clear")).Failed(2, "--all");
        (await RunOnAsync("patch", "--all")).Failed(2, "what to change");
        (await RunOnAsync("patch", "--all --set n={1")).Failed(2, "JSON is broken");
        (await RunOnAsync("patch", "--all --set-vector meaning=1")).Failed(2, "1 values");
    }

    [Fact]
    public async Task A_files_changes_take_effect_in_order()
    {
        await ImportDocumentsAsync();
        var file = Write("changes.json", "\ufeff" + """
            [
              {"delete": {"where": ["doc=1"]}},
              {"upsert": {"ifAbsent": true, "points": [
                {"id": "a", "vectors": {"meaning": [7, 8], "body": "new"}, "metadata": {"doc": 1}}, {"id": "c"}]}},
              {"patch": {"ids": ["a", "b"], "set": {"n": 1.0}, "remove": ["doc"], "expiresAt": "2300-01-01T00:00:00Z"}}
            ]
            """);
        Assert.Equal(["""{"counts":[2,1,1]}"""], (await RunAsync("write", Name, file, "--json")).Lines);
        var stored = await StoredAsync(Name);
        Assert.Equal(["a", "c", "d"], stored.Ids());
        var expected = new Point { Id = "a", Vectors = { ["meaning"] = Dense(7, 8), ["body"] = Text("new") } }.With("n", 1.0);
        Assert.Equal(new Point(expected) { ExpiresAt = "2300-01-01T00:00:00Z" }, stored[0]);
    }

    [Fact]
    public async Task One_bad_change_stops_them_all()
    {
        await ImportDocumentsAsync();
        (string Change, string Part)[] cases =
        [
            ("""{"upsert": {"points": [], "if_absent": true}}""", "changes[1].upsert: there is no key \"if_absent\""),
            ("""{"delete": {}}""", "which points"), ("""{"delete": {"ids": ["a"], "where": []}}""", "no conditions"),
            ("""{"delete": {"where": "doc=1"}}""", "changes[1].delete.where: this must be a list"),
            ("""{"delete": {"where": ["doc"]}}""", "price<100"), ("""{"delete": {"ids": []}, "patch": {}}""", "one key"),
            ("""{"upsert": {"points": [{"id": "e", "vectors": {"meaning": [1]}}]}}""", "points[0].vectors.meaning"),
            ("""{"upsert": {"points": [{"id": "e", "expiresAt": "soon"}]}}""", "expires_at"), ("\n{", "line 2, byte 2"),
        ];
        foreach (var (change, part) in cases)
        {
            var file = Write("changes.json", $$$"""[{"delete": {"ids": ["a"]}}, {{{change}}}]""");
            (await RunAsync("write", Name, file)).Failed(1, part);
        }
        Assert.Equal(["a", "b", "c", "d"], (await StoredAsync(Name)).Ids());
    }

    [Theory]
    [InlineData("--if-absent", "old old new")]
    [InlineData("--if-present", "new new")]
    [InlineData("--if-matches version<2", "new old")]
    [InlineData("--if-absent --if-matches version<2", "new old new")]
    public async Task An_import_writes_the_rows_for_which_a_condition_holds(string conditions, string states)
    {
        (await RunAsync("import", Name, Write("a.csv", "id,x,y,version,state\na,1,1,1,old\nb,1,1,2,old\n"))).Succeeded();
        var file = Write("b.csv", "id,x,y,state\na,1,1,new\nb,1,1,new\nc,1,1,new\n");
        var report = (await RunAsync(["import", Name, file, "--json", .. conditions.Split(' ')])).Json[0];
        Assert.Equal(states, string.Join(' ', (await StoredAsync(Name)).Select(point => point.Metadata["state"].Text)));
        var written = states.Split(' ').Count("new");
        Assert.Equal((written, 3 - written), (report.GetProperty("imported").GetInt32(), report.GetProperty("unmet").GetInt32()));

        var tooLong = Write("c.csv", $"id,x,y\na,1,2\n{new string('b', 2000)},1,2\n");
        (await RunAsync(["import", Name, tooLong, .. conditions.Split(' ')])).Failed(1, "c.csv: line 3", "1024");
    }

    [Fact]
    public async Task Aliases_are_swapped_listed_and_never_dropped_through()
    {
        await ImportDocumentsAsync();
        var other = (await Server.CreateWithAsync(Point("a", 1))).Name;
        var live = TestCollection.UniqueName();
        (await RunAsync("alias", $"{live}={other}")).Succeeded();
        (await RunAsync("alias", $"{live}={Name}", $"{live}-2=absent")).Failed(1, "absent");
        Assert.Equal(["1"], (await RunAsync("count", live)).Lines);
        (await RunAsync("alias", $"{live}={Name}")).Succeeded();
        Assert.Contains($$"""{"alias":"{{live}}","collection":"{{Name}}"}""", (await RunAsync("alias", "--json")).Lines);

        Assert.Collection((await RunAsync("collections", live)).Lines[1..],
            line => Assert.Matches($@"^{Name}\s+-\s+-\s+4\s.*\s{live}$", line),
            line => Assert.Matches($@"^{Name}/body\s+bm25\s+text\s+4\s", line),
            line => Assert.Matches($@"^{Name}/meaning\s+euclidean\s+dense 2\s+3\s", line));
        (await RunAsync("drop", live, "--yes")).Failed(2, "alias of");
        (await RunAsync("alias", $"{live}=")).Failed(2, "--remove");
        (await RunAsync("alias", "--remove", live)).Succeeded();
        (await RunAsync("count", live)).Failed(1, live);
    }
}
