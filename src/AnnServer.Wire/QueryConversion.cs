using AnnServer.Engine;
using AnnServer.Engine.Model;
using AnnServer.Lsh.Search;
using Google.Protobuf.Collections;

namespace AnnServer.Wire;

/// <summary>Requests that search. They also go back to messages, because that is how they travel between nodes.</summary>
internal static class QueryConversion
{
    public static SearchRequest ToModel(this V1.SearchRequest request) => new(request.Queries.ToModel())
    {
        K = request.HasK ? request.K : null,
        Accuracy = request.Accuracy.ToModel(),
        Filter = request.Filter?.ToModel(),
        Include = request.Select.ToModel(request.Include),
        Vector = request.Vector,
    };

    public static V1.SearchRequest ToWire(this SearchRequest request)
    {
        var wire = new V1.SearchRequest
        {
            Queries = { request.Queries.Select(ToWire) },
            Accuracy = request.Accuracy?.ToWire(),
            Filter = request.Filter?.ToWire(),
            Include = { request.Include.ToInclude() },
            Select = request.Include.ToSelect(),
            Vector = request.Vector,
        };
        if (request.K is { } k) wire.K = k;
        return wire;
    }

    public static NearRequest ToModel(this V1.FindNearRequest request) => new(request.Query.ToModel(index: null), request.Radius)
    {
        Approximation = request.HasApproximation ? request.Approximation : null,
        FailureProbability = request.HasFailureProbability ? request.FailureProbability : null,
        Filter = request.Filter?.ToModel(),
        Include = request.Select.ToModel(request.Include),
        Vector = request.Vector,
    };

    public static V1.FindNearRequest ToWire(this NearRequest request)
    {
        var wire = new V1.FindNearRequest
        {
            Query = request.Query.ToWire(),
            Radius = request.Radius,
            Filter = request.Filter?.ToWire(),
            Include = { request.Include.ToInclude() },
            Select = request.Include.ToSelect(),
            Vector = request.Vector,
        };
        if (request.Approximation is { } approximation) wire.Approximation = approximation;
        if (request.FailureProbability is { } failure) wire.FailureProbability = failure;
        return wire;
    }

    public static WithinRequest ToModel(this V1.FindWithinRequest request) =>
        new(request.Query.ToModel(index: null), request.Radius)
        {
            Accuracy = request.Accuracy.ToModel(),
            Filter = request.Filter?.ToModel(),
            Include = request.Select.ToModel(request.Include),
            Vector = request.Vector,
        };

    public static V1.FindWithinRequest ToWire(this WithinRequest request) => new()
    {
        Query = request.Query.ToWire(),
        Radius = request.Radius,
        Accuracy = request.Accuracy?.ToWire(),
        Filter = request.Filter?.ToWire(),
        Include = { request.Include.ToInclude() },
        Select = request.Include.ToSelect(),
        Vector = request.Vector,
    };

    public static PairsRequest ToModel(this V1.FindPairsRequest request) => new(request.Radius)
    {
        Accuracy = request.Accuracy.ToModel(),
        Filter = request.Filter?.ToModel(),
        Vector = request.Vector,
    };

    public static V1.FindPairsRequest ToWire(this PairsRequest request) => new()
    {
        Radius = request.Radius,
        Accuracy = request.Accuracy?.ToWire(),
        Filter = request.Filter?.ToWire(),
        Vector = request.Vector,
    };

    public static Accuracy? ToModel(this V1.Accuracy? accuracy) => accuracy?.KindCase switch
    {
        V1.Accuracy.KindOneofCase.ExpectedRecall => Accuracy.Expected(accuracy.ExpectedRecall),
        V1.Accuracy.KindOneofCase.GuaranteedRecall => Accuracy.Guaranteed(accuracy.GuaranteedRecall),
        _ => null,
    };

    public static V1.Accuracy ToWire(this Accuracy accuracy) =>
        accuracy.IsGuaranteed ? new() { GuaranteedRecall = accuracy.Recall } : new() { ExpectedRecall = accuracy.Recall };

    private static Query[] ToModel(this RepeatedField<V1.Query> queries)
    {
        var converted = new Query[queries.Count];
        for (var i = 0; i < converted.Length; i++) converted[i] = queries[i].ToModel(i);
        return converted;
    }

    /// <param name="index">The query's place in a batch, if it is in one.</param>
    private static Query ToModel(this V1.Query? query, int? index)
    {
        if (query?.Data.ToModel() is { } data) return Query.ByData(data);
        if (query is { HasId: true }) return Query.ById(query.Id);
        var field = index is null ? "query" : $"queries[{index}]";
        throw EngineException.InvalidField(field, $"{field} is empty; set its data or its id.");
    }

    /// <summary>
    /// The message cannot hold both data and an id. Such an id travels beside it: see <see cref="WireRequest"/>.
    /// </summary>
    private static V1.Query ToWire(this Query query) =>
        query.Data is { } data ? new() { Data = data.ToWire() } : new() { Id = query.Id };
}
