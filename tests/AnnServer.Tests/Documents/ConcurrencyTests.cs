using AnnServer.Tests.Documents;
using static AnnServer.Tests.Documents.Changes;

namespace AnnServer.Tests.Api.Documents;

/// <summary>Callers that race each other. On a cluster, they are spread over the nodes.</summary>
public sealed class ConcurrencyTests(SharedServer server)
{
    private const int Callers = 6;

    private static readonly int Rounds = Effort.Of(15, whenLong: 500);

    [Fact]
    public async Task Patches_of_the_same_points_lose_no_update()
    {
        string[] names = [.. Enumerable.Range(0, Callers).Select(caller => $"v{caller}")];
        var vectors = string.Join(',', names.Select(name => $$""" "{{name}}": {"metric": 2, "dimension": 1}"""));
        var collection = await server.Connection.CreateAsync($$"""{"vectors": { {{vectors}} } }""");
        Point[] points = [.. Enumerable.Range(0, 5).Select(id => new Point { Id = $"{id}" }.With("shared", true))];
        await collection.UpsertAsync(points);

        await RaceAsync(collection, async (caller, mine) =>
        {
            for (var round = 0; round < Rounds; round++)
            {
                Assert.Equal(points.Length, await mine.PatchAsync(new()
                {
                    Points = round % 2 == 0 ? WithIds(points.Ids()) : Matching(Match("shared", true)),
                    SetMetadata = { [$"{caller}-{round}"] = Value(round) },
                    SetVectors = { [names[caller]] = Dense(round) },
                }));
            }
        });

        foreach (var (point, caller) in points.SelectMany(_ => Enumerable.Range(0, Callers), (point, caller) => (point, caller)))
        {
            point.Vectors[names[caller]] = Dense(Rounds - 1);
            for (var round = 0; round < Rounds; round++) point.With($"{caller}-{round}", round);
        }
        Assert.Equal(points, await collection.ExportAsync());
    }

    [Fact]
    public async Task A_patch_never_revives_a_deleted_point()
    {
        Point[] points = [.. Enumerable.Range(0, 2 * Rounds).Select(id => Point(id, id).With("kept", true))];
        var collection = await server.CreateWithAsync(points);
        var deleting = DeleteEachAsync();

        await RaceAsync(collection, async (caller, mine) =>
        {
            for (var (round, left) = (0, points.Length); !deleting.IsCompleted; round++)
            {
                var selector = round % 2 == 0 ? WithIds(points.Ids()) : Matching(Match("kept", true));
                var patch = Set(selector, $"by {caller}", round).Patch;
                if (caller % 2 == 0) patch.SetVectors[""] = Dense(round);
                var patched = await mine.PatchAsync(patch);
                Assert.InRange(patched, 0, left);
                left = patched;
            }
        });

        await deleting;
        Assert.Empty(await collection.ExportAsync());

        async Task DeleteEachAsync()
        {
            foreach (var (place, id) in points.Ids().Index())
            {
                if (place % 2 == 0) Assert.Equal(1, await collection.DeleteAsync(id));
                else Assert.Equal(1, Assert.Single(await collection.WriteAsync(Delete(WithIds(id)))));
                Assert.Empty(await collection.GetAsync(points.Ids().Take(place + 1)));
            }
        }
    }

    [Fact]
    public async Task Of_the_callers_that_compare_and_set_a_counter_exactly_one_wins_each_value()
    {
        var collection = await server.CreateAsync(dimension: 1);
        var won = new List<long>[Callers];

        await RaceAsync(collection, async (caller, mine) =>
        {
            var create = new UpsertChange { Points = { Point("counter", 0).With("n", 0) }, IfAbsent = true };
            won[caller] = await mine.WriteAsync(new Change { Upsert = create }) is [1] ? [0] : [];
            for (long seen = 0; seen < 2 * Rounds; seen = (await mine.GetAsync("counter"))[0].Metadata["n"].Integer)
            {
                var isUnchanged = Match("n", seen);
                var increment = caller % 2 == 0
                    ? Set(new() { Ids = new() { Ids = { "counter" } }, Filter = isUnchanged }, "n", seen + 1)
                    : new() { Upsert = new() { Points = { Point("counter", 0).With("n", seen + 1) }, IfMatches = isUnchanged } };
                if (await mine.WriteAsync(increment) is [1]) won[caller].Add(seen + 1);
            }
        });

        Assert.Equal(Enumerable.Range(0, 2 * Rounds + 1).Select(value => (long)value), won.SelectMany(values => values).Order());
    }

    [Fact]
    public async Task A_document_that_is_replaced_in_a_tight_loop_is_always_seen_whole()
    {
        var collection = await server.Connection.CreateAsync(
            """{"metric": 2, "dimension": 1, "vectors": {"body": {"metric": 7}}}""");
        await collection.UpsertAsync(Chunks(version: 0));
        var replacing = ReplaceAsync();

        await RaceAsync(collection, async (caller, mine) =>
        {
            for (var latest = 0; !replacing.IsCompleted;)
            {
                var seen = await ReadAsync(mine, caller);
                Assert.NotEmpty(seen);
                var version = int.Parse(seen[0].Split('#')[0], null);
                Assert.Equal(Chunks(version).Ids(), seen.Order());
                Assert.InRange(version, latest, int.MaxValue);
                latest = version;
            }
        });

        await replacing;

        async Task ReplaceAsync()
        {
            for (var version = 1; version <= 2 * Rounds; version++)
            {
                var counts = await collection.WriteAsync(Delete(Matching(Match("document", "manual"))), Upsert(Chunks(version)));
                Assert.Equal([Chunks(version - 1).Length, Chunks(version).Length], counts);
            }
        }

        static Point[] Chunks(int version) =>
        [
            .. Enumerable.Range(0, 4 + version % 5).Select(chunk => new Point(Point($"{version}#{chunk}", chunk))
            {
                Vectors = { ["body"] = Text($"chunk {chunk}") },
                Metadata = { ["document"] = Value("manual") },
            }),
        ];

        static async Task<string[]> ReadAsync(TestCollection from, int caller) => (caller % 4) switch
        {
            0 => (await from.SearchAsync([0])).Hits.Ids(),
            1 => (await from.KeywordsAsync("chunk", "body")).Ids(),
            2 => (await from.ScrollAsync(new())).Points.Ids(),
            _ => (await from.QueryAsync(new()
            {
                Searches = { new Subquery { Data = Dense(0) }, new Subquery { Vector = "body", Data = Text("chunk") } },
            })).Hits.Ids(),
        };
    }

    [Fact]
    public async Task An_alias_that_is_taken_away_and_given_again_in_one_request_always_names_a_collection()
    {
        TestCollection[] colours =
            [await server.CreateWithAsync(Point("blue", 1)), await server.CreateWithAsync(Point("green", 1))];
        var (live, standby) = (TestCollection.UniqueName(), TestCollection.UniqueName());
        await server.Connection.AliasAsync((live, colours[0].Name), (standby, colours[1].Name));
        var swapping = SwapAsync();

        await RaceAsync(new(server.Connection, live), async (caller, mine) =>
        {
            while (!swapping.IsCompleted)
            {
                if (caller > 0)
                {
                    Assert.Single((await mine.SearchAsync([1])).Hits);
                    continue;
                }
                var listed = (await mine.Connection.Collections.ListCollectionsAsync(new(), Options)).Collections;
                Assert.All(colours, colour => Assert.Single(listed.Single(found => found.Name == colour.Name).Aliases));
            }
        });

        await swapping;

        async Task SwapAsync()
        {
            for (var round = 1; round <= Rounds; round++)
            {
                var (front, back) = (colours[round % 2], colours[1 - round % 2]);
                await server.Connection.AliasAsync((live, ""), (standby, back.Name), (live, front.Name));
                Assert.Equal(await front.ExportAsync(), await new TestCollection(server.Connections[^1], live).ExportAsync());
            }
        }
    }

    private Task RaceAsync(TestCollection collection, Func<int, TestCollection, Task> run) => Task.WhenAll(
        Enumerable.Range(0, Callers).Select(caller =>
            run(caller, collection with { Connection = server.Connections[caller % server.Connections.Count] })));
}
