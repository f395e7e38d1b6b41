using AnnServer.Engine;
using AnnServer.Engine.Model;
using AnnServer.Engine.Querying;
using AnnServer.Lsh;
using AnnServer.Qdrant.Mapping;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Reading;

/// <summary>The vectors that a stage searches around. A plain search has one positive example.</summary>
internal sealed record Examples(Data[] Positive, Data[] Negative)
{
    /// <summary>The points of this collection that stand as examples, and so may not be among the hits.</summary>
    public static IEnumerable<Q.PointId> OwnIdsOf(Q.PrefetchQuery stage, CollectionView view)
    {
        if (stage.LookupFrom is { } other && other.CollectionName != view.Shards.Entry.Name) return [];
        var (positive, negative) = InputsOf(stage.Query);
        return positive.Concat(negative).Select(input => input.Id).OfType<Q.PointId>();
    }

    public static async ValueTask<Examples> ResolveAsync(Q.PrefetchQuery stage, VectorShape vector, CollectionView view)
    {
        var (positive, negative) = InputsOf(stage.Query);
        Q.VectorInput[] inputs = [.. positive, .. negative];
        if (inputs.Length == 0) throw Refusals.Invalid("query", "there is no vector or id to search by");
        if (inputs.Length > view.Limits.MaxQueriesPerRequest)
            throw Refusals.Wrong($"There are {inputs.Length} examples; the limit is {view.Limits.MaxQueriesPerRequest}.");

        Data[] all;
        if (stage.LookupFrom is { } other)
        {
            Refusals.RequireNoShardKey(other);
            var name = other.HasVectorName ? other.VectorName : vector.Name;
            all = await view.Call.ReadOtherAsync(other.CollectionName, source => ReadAsync(inputs, vector, source, name));
        }
        else
        {
            all = await ReadAsync(inputs, vector, view, vector.Name);
        }
        return new(all[..positive.Count], all[positive.Count..]);
    }

    /// <summary>Stored examples have been scaled already, and Qdrant takes the others as they come.</summary>
    public Data Blend() => (Positive, Negative) switch
    {
        ([var only], []) => only,
        ([], _) => throw Refusals.Wrong("The strategy average_vector needs a positive example."),
        _ => ExampleBlend.Of(Positive, Negative, Metric.InnerProduct),
    };

    private static (IList<Q.VectorInput> Positive, IList<Q.VectorInput> Negative) InputsOf(Q.Query? query) => query switch
    {
        { Recommend: { } recommend } => (recommend.Positive, recommend.Negative),
        _ => ((query?.Nearest ?? query?.NearestWithMmr?.Nearest) is { } target ? [target] : [], []),
    };

    /// <param name="name">The vector of the source that ids stand for.</param>
    private static async Task<Data[]> ReadAsync(Q.VectorInput[] inputs, VectorShape vector, CollectionView source, string name)
    {
        var ids = source.Schema.ToIds(inputs.Select(input => input.Id).OfType<Q.PointId>());
        if (ids.Length == 0) return Array.ConvertAll(inputs, Given);
        var include = source.Schema.Vectors.ContainsKey(name) ? PartChoice.OnlyVector(name) : default;
        var points = (await source.GetAsync(ids, include)).ToDictionary(point => point.Id);
        return Array.ConvertAll(inputs, input => input.Id is null ? Given(input) : Stored(source.Schema.ToId(input.Id)));

        Data Given(Q.VectorInput input) => vector.Accept(VectorShape.Read(input));

        Data Stored(string id)
        {
            if (!points.TryGetValue(id, out var point)) throw Refusals.NoSuchPoint(id);
            var shape = source.Schema.Vector(name);
            return point.DataOf(name) is { } data
                ? vector.Accept(shape.AsRead(data))
                : throw new EngineException(
                    ErrorReason.PointNotFound, $"The point {UserText.Quote(id)} lacks the vector {UserText.Quote(name)}.");
        }
    }
}
