using AnnServer.Engine.Model;
using AnnServer.Engine.Tests.Support;
using AnnServer.Lsh;
using AnnServer.Lsh.Search;
using CsCheck;
using static AnnServer.Engine.Tests.Support.TestDatabase;

namespace AnnServer.Engine.Tests;

/// <summary>
/// Random histories against a dictionary. Coordinates are small integers, so distances are exact and ties are common.
/// </summary>
public sealed class ModelTests
{
    private const int Dimension = 3;

    private static readonly Gen<string> Id = Gen.Select(Gen.OneOf("", "\uff5e", "\U0001f600"), Gen.Int[0, 60], (a, b) => a + b);
    private static readonly Gen<float[]> Vector = Gen.Int[-2, 2].Select(x => (float)x).Array[Dimension];
    private static readonly Gen<Filter?> AnyFilter =
        Gen.Select(Gen.Bool, Generators.Filters(0), (isUsed, filter) => isUsed ? filter : null);

    private static readonly Gen<Step> Steps = Gen.Frequency(
        (30, Gen.Select(Id, Vector, Generators.Metadata, Point).Array[0, 40].Select(Upsert)),
        (8, Id.Array[0, 20].Select(DeleteIds)),
        (4, Generators.Filters(minListLength: 1).Select(DeleteMatching)),
        (25, Gen.Select(Vector, Id, Gen.UInt[1, 30], AnyFilter, Search)),
        (8, Gen.Select(Vector, Gen.Int[0, 2], AnyFilter, FindNear)),
        (8, Id.Array[0, 20].Select(Get)),
        (6, AnyFilter.Select(Export)),
        (6, Gen.Enum<MergeOccasion>().Select(occasion => Do((db, _) => db.Points.State.Current.TryMerge(occasion, Token)))),
        (4, Gen.Const(Do((db, _) => db.Points.Maintenance.Compact()))),
        (1, Gen.Const<Step>((db, _) => db.RestartAsync())));

    private delegate Task Step(TestDatabase db, Dictionary<string, Point> model);

    [Theory]
    [InlineData(1, false)]
    [InlineData(2, false)]
    [InlineData(3, true)]
    [InlineData(4, true)]
    public async Task The_engine_behaves_as_a_dictionary_does(int seed, bool vectorsOnDisk)
    {
        await using var db = await CreateAsync(Dimension, vectorsOnDisk);
        Dictionary<string, Point> model = [];
        foreach (var step in Steps.Draw(500, seed))
        {
            await step(db, model);
            Assert.Equal(model.Count, db.Points.Describe().PointCount);
        }
        await db.RestartAsync();
        await Export(null)(db, model);
    }

    private static Step Upsert(Point[] points) => (db, model) =>
    {
        foreach (var point in points) model[point.Id] = point;
        return db.Points.UpsertAsync(points, Token);
    };

    private static Step DeleteIds(string[] ids) =>
        async (db, model) => Assert.Equal(ids.Count(model.Remove), await db.Points.DeleteAsync(ids, Token));

    private static Step DeleteMatching(Filter filter) => async (db, model) =>
        Assert.Equal(Matching(model, filter).Count(point => model.Remove(point.Id)), await db.Points.DeleteAsync(filter, Token));

    private static Step Get(string[] ids) => Do((db, model) =>
        Assert.Equal(
            ids.Where(model.ContainsKey).Select(id => Plain.Show(model[id])), db.Points.Get(ids, Token).Select(Plain.Show)));

    private static Step Export(Filter? filter) => Do((db, model) => Assert.Equal(
        Matching(model, filter).Select(Plain.Show).Order(StringComparer.Ordinal),
        db.Points.Export(filter, Token).Select(Plain.Show).Order(StringComparer.Ordinal)));

    private static Step Search(float[] vector, string id, uint k, Filter? filter) => Do((db, model) =>
    {
        Query[] queries = model.ContainsKey(id) ? [ByVector(vector), Query.ById(id)] : [ByVector(vector)];
        var request = new SearchRequest(queries) { K = k, Accuracy = Accuracy.Exact, Filter = filter, Include = Parts.All };
        var results = db.Points.Search(request, Token);

        Assert.Equal(queries.Length, results.Length);
        foreach (var (query, result) in queries.Zip(results))
        {
            var centre = query.Id is null ? ((Data.Dense)query.Data!).Values : model[query.Id].Vector();
            var nearest = Matching(model, filter).Where(point => point.Id != query.Id)
                .OrderBy(point => Plain.Distance(point.Vector(), centre))
                .ThenBy(point => point.Id, Plain.CodePointOrder).Take((int)k);
            Assert.Equal(nearest.Select(Plain.Show), result.Hits.Select(hit => Plain.Show(hit.Point)));
            Assert.All(
                result.Hits, hit => Assert.Equal(Plain.Distance(hit.Point.Vector(), centre), hit.Distance, tolerance: 1e-6));
        }
    });

    private static Step FindNear(float[] vector, int radius, Filter? filter) => Do((db, model) =>
    {
        var request = new NearRequest(ByVector(vector), radius) { FailureProbability = 0, Filter = filter };
        var within = Matching(model, filter)
            .Where(point => Plain.Distance(point.Vector(), vector) <= radius).Select(point => point.Id);

        if (db.Points.FindNear(request, Token).Hit is { } hit) Assert.Contains(hit.Point.Id, within);
        else Assert.Empty(within);
    });

    private static Point[] Matching(Dictionary<string, Point> model, Filter? filter) =>
        [.. model.Values.Where(point => Plain.Matches(filter, point.Metadata))];

    private static Step Do(Action<TestDatabase, Dictionary<string, Point>> action) => (db, model) =>
    {
        action(db, model);
        return Task.CompletedTask;
    };
}
