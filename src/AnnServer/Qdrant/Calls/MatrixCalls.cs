using AnnServer.Engine.Model;
using AnnServer.Engine.Ordering;
using AnnServer.Qdrant.Mapping;
using AnnServer.Qdrant.Reading;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Calls;

/// <summary>A random sample of points, each with its nearest others in the sample.</summary>
internal static class MatrixCalls
{
    private const ulong DefaultSample = 10;
    private const ulong DefaultLimit = 3;

    public static async ValueTask<Q.SearchMatrixOffsetsResponse> OffsetsAsync(QdrantCall call, Q.SearchMatrixPoints request) =>
        new() { Result = await call.ReadAsync(isQuick: false, view => MeasureAsync(view, request)) };

    public static async ValueTask<Q.SearchMatrixPairsResponse> PairsAsync(QdrantCall call, Q.SearchMatrixPoints request)
    {
        var matrix = (await OffsetsAsync(call, request)).Result;
        var pairs = matrix.Scores.Select((score, i) => new Q.SearchMatrixPair
        {
            A = matrix.Ids[(int)matrix.OffsetsRow[i]],
            B = matrix.Ids[(int)matrix.OffsetsCol[i]],
            Score = score,
        });
        return new() { Result = new() { Pairs = { pairs } } };
    }

    private static async Task<Q.SearchMatrixOffsets> MeasureAsync(CollectionView view, Q.SearchMatrixPoints request)
    {
        Refusals.RequireAtLeast(2, request.HasSample, request.Sample, "sample");
        Refusals.RequireAtLeast(1, request.HasLimit, request.Limit, "limit");
        var vector = view.Schema.Vector(request.Using);
        var filter = Filter.Both(view.FilterOf(request.Filter), new Filter.HasVector(vector.Name));
        var sample = await Sampler.DrawAsync(view, filter, request.HasSample ? request.Sample : DefaultSample);
        if (sample.Length > view.Limits.MaxQueriesPerRequest)
            throw Refusals.Wrong($"A sample takes at most {view.Limits.MaxQueriesPerRequest} points.");
        if (sample.Length < 2) return new();

        string[] ids = [.. sample.Select(point => point.Id).OrderBy(IdOrder, OrderKey.ComparerFor(isDescending: false))];
        var places = ids.Index().ToDictionary(id => id.Item, id => (ulong)id.Index);
        var limit = (int)Math.Min(request.HasLimit ? request.Limit : DefaultLimit, (ulong)ids.Length - 1);
        var matrix = new Q.SearchMatrixOffsets { Ids = { ids.Select(Schema.ToQdrantId) } };
        foreach (var point in await view.GetAsync(ids, PartChoice.OnlyVector(vector.Name)))
        {
            var data = point.DataOf(vector.Name)!;
            var hits = await view.SearchAsync(vector, data, new Filter.Ids(ids), (ulong)limit + 1, isExact: true);
            foreach (var hit in hits.Where(hit => hit.Point.Id != point.Id).Take(limit))
            {
                matrix.OffsetsRow.Add(places[point.Id]);
                matrix.OffsetsCol.Add(places[hit.Point.Id]);
                matrix.Scores.Add((float)(hit.Distance ?? hit.Score));
            }
        }
        return matrix;

        static OrderKey IdOrder(string id) => OrderKey.Of(new(id, Value: null));
    }
}
