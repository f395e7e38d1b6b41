using CsCheck;

namespace AnnServer.Tests.Durability;

/// <summary>
/// Random histories, run on a server and on a dictionary. Small whole coordinates make ties and overwrites common.
/// </summary>
public sealed class ModelTests
{
    private const int Dimension = 3;

    private static readonly Gen<string> AnyId = Gen.Int[0, 150].Select(id => $"p{id}");
    private static readonly Gen<int> AnyGroup = Gen.Int[0, 5];
    private static readonly Gen<float[]> AnyVector = Gen.Int[-4, 4].Select(x => (float)x).Array[Dimension];
    private static readonly Gen<Point> AnyPoint =
        Gen.Select(AnyId, AnyVector, AnyGroup, (id, vector, group) => Point(id, vector).With("group", group));

    private static readonly Gen<Step> AnyStep = Gen.Frequency<Step>(
        (30, AnyPoint.Array[1, 30].Select(points => new Upsert(points))),
        (15, AnyId.Array[0, 20].Select(ids => new DeleteIds(ids))),
        (4, AnyGroup.Select(group => new DeleteGroup(group))),
        (50, Gen.Select(
            AnyVector, Gen.Int[1, 40], AnyGroup, Gen.Bool, (query, k, group, all) => new Search(query, k, all ? null : group))),
        (1, Gen.Bool.Select(kill => new Restart(kill))));

    [Theory]
    [InlineData(1, "false")]
    [InlineData(2, "true")]
    public Task The_server_agrees_with_a_dictionary(uint seed, string vectorsOnDisk) => AnyStep.Array[200].SampleAsync(
        steps => RunAsync([.. steps, new Restart(Kill: true)], vectorsOnDisk),
        seed: new PCG(seed, seed).ToString(), iter: 1, threads: 1);

    private static async Task RunAsync(Step[] steps, string vectorsOnDisk)
    {
        await using var server = await ServerProcess.StartNewAsync("--vectors-on-disk", vectorsOnDisk);
        var collection = await TestCollection.CreateAsync(server.Connection, Dimension);
        var model = new Dictionary<string, Point>();
        Point[] InGroup(int? group) =>
            [.. model.Values.Where(point => group is null || point.Metadata["group"].Integer == group)];

        foreach (var step in steps)
        {
            switch (step)
            {
                case Upsert(var points):
                    await collection.UpsertAsync(points);
                    foreach (var point in points) model[point.Id] = point;
                    break;
                case DeleteIds(var ids):
                    Assert.Equal(ids.Count(model.Remove), await collection.DeleteAsync(ids));
                    break;
                case DeleteGroup(var group):
                    Assert.Equal(InGroup(group).Ids().Count(model.Remove), await collection.DeleteAsync(Match("group", group)));
                    break;
                case Search(var query, var k, var group):
                    var result = await collection.SearchAsync(query, k, group is null ? null : Match("group", group), Exact);
                    Expect.SameHits(BruteForce.Nearest(InGroup(group), query, k), result.Hits);
                    break;
                case Restart(var kill):
                    await (kill ? server.KillAsync() : server.StopAsync());
                    await server.StartAsync();
                    collection = collection with { Connection = server.Connection };
                    Assert.Equal(ById(model.Values), await collection.ExportAsync());
                    break;
            }
            Assert.Equal(model.Count, await collection.CountAsync());
        }
    }

    private abstract record Step;

    private sealed record Upsert(Point[] Points) : Step;

    private sealed record DeleteIds(string[] Ids) : Step;

    private sealed record DeleteGroup(int Group) : Step;

    private sealed record Search(float[] Query, int K, int? Group) : Step;

    private sealed record Restart(bool Kill) : Step;
}
