using AnnServer.Engine.Model;
using AnnServer.Engine.Tests.Support;
using AnnServer.Lsh;
using static AnnServer.Engine.Tests.Support.TestDatabase;

namespace AnnServer.Engine.Tests;

public sealed class CatalogueTests
{
    private static readonly CollectionSettings Cosine = new(Metric.Cosine, 2);
    private static readonly CollectionSettings Euclidean = new(Metric.Euclidean, 2);

    [Fact]
    public async Task Collections_keep_their_settings_seeds_and_points_across_a_restart()
    {
        await using var db = await CreateAsync();
        var upper = await db.Database.CreateCollectionAsync("A", Cosine, Token);
        var lower = await db.Database.CreateCollectionAsync(
            "a", Euclidean with { Index = new() { BucketWidth = 4, Tables = 3 } }, Token);
        await db.Database.GetCollection("A").UpsertAsync([Point("x", [3, -0f])], Token);
        await db.Database.DeleteCollectionAsync(Name, Token);

        await db.RestartAsync();

        Assert.Equal(
            [("A", upper.Settings, upper.ActiveIndex.Seed, 1), ("a", lower.Settings, lower.ActiveIndex.Seed, 0)],
            db.Database.ListCollections().Select(info => (info.Name, info.Settings, info.ActiveIndex.Seed, info.PointCount)));
        Assert.NotEqual(upper.ActiveIndex.Seed, lower.ActiveIndex.Seed);
        Assert.Equal(
            (FamilyKind.PStable, 3u, 4.0), (lower.ActiveIndex.Family, lower.ActiveIndex.Tables, lower.ActiveIndex.BucketWidth));
        Assert.Equal("x [3 -0] ", Plain.Show(Assert.Single(db.Database.GetCollection("A").Get(["x"], Token))));
    }

    [Fact]
    public async Task A_collection_created_after_a_drop_and_a_restart_keeps_its_points()
    {
        await using var db = await CreateAsync();
        await db.Database.DeleteCollectionAsync(Name, Token);
        await db.RestartAsync();
        await db.Database.CreateCollectionAsync(Name, Euclidean, Token);
        await db.Points.UpsertAsync([Point("x", [1, 2])], Token);

        await db.RestartAsync();

        Assert.Equal(1, db.Points.Describe().PointCount);
    }

    [Fact]
    public async Task Names_that_are_taken_or_unknown_and_a_closed_database_each_have_their_error()
    {
        await using var db = await CreateAsync();

        Assert.Equal(ErrorKind.AlreadyExists, await KindOf(() => db.Database.CreateCollectionAsync(Name, Cosine, Token)));
        Assert.Equal(ErrorKind.NotFound, await KindOf(() => db.Database.DeleteCollectionAsync("other", Token)));
        await db.Database.DisposeAsync();
        Assert.Equal(ErrorKind.Unavailable, await KindOf(() => db.Points.UpsertAsync([Point("x", [1, 2])], Token)));

        static async Task<ErrorKind> KindOf(Func<Task> call) => (await Assert.ThrowsAsync<EngineException>(call)).Kind;
    }

    [Fact]
    public async Task Bad_names_and_settings_are_refused_with_what_would_be_accepted()
    {
        await using var db = await CreateAsync();
        (string Name, CollectionSettings Settings, string Message)[] cases =
        [
            ("a/b", Cosine, "\"a/b\" is not a collection name; use 1 to 128"),
            ("..", Cosine, "starting with a letter or digit"),
            ("", Cosine, "not a collection name"),
            (new string('n', 129), Cosine, "not a collection name"),
            ("c", new(Metric.Unspecified, 2), "METRIC_UNSPECIFIED is not supported; use METRIC_COSINE or METRIC_EUCLIDEAN or"),
            ("c", new((Metric)99, 2), "settings.metric: 99 is not supported"),
            ("c", Cosine with { DataKind = DataKind.Bits },
                "DATA_KIND_BITS is not supported under METRIC_COSINE; use DATA_KIND_DENSE or DATA_KIND_SPARSE."),
            ("c", Cosine with { Dimension = 0 }, "settings.dimension: 0 is out of range; it must be from 1 to 65536"),
            ("c", Cosine with { Dimension = uint.MaxValue }, "from 1 to 65536"),
            ("c", Cosine with { Index = new() { Family = FamilyKind.PStable } },
                "not supported under METRIC_COSINE; use HASH_FAMILY_CROSS_POLYTOPE or HASH_FAMILY_CROSS_POLYTOPE_GAUSSIAN or"),
            ("c", Cosine with { Index = new() { Tables = 0 } }, "settings.index.tables"),
            ("c", Cosine with { Index = new() { HashesPerTable = 1_000 } }, "settings.index.hashes_per_table"),
            ("c", Cosine with { Index = new() { BucketWidth = 1 } }, "only HASH_FAMILY_P_STABLE"),
            ("c", Euclidean with { Index = new() { Family = FamilyKind.Hyperplane, BucketWidth = 1 } },
                "only HASH_FAMILY_P_STABLE"),
            ("c", Euclidean with { Index = new() { BucketWidth = double.NaN } }, "finite and above 0"),
        ];

        foreach (var (name, settings, message) in cases)
            await Refusal.AssertAsync(message, () => db.Database.CreateCollectionAsync(name, settings, Token));
        Assert.Single(db.Database.ListCollections());
    }
}
