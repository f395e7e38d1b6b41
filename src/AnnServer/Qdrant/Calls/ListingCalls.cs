using AnnServer.Engine.Api.Reads;
using AnnServer.Engine.Model;
using AnnServer.Engine.Validation;
using AnnServer.Qdrant.Mapping;
using AnnServer.Qdrant.Reading;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Calls;

/// <summary>The reads that compare no vectors. Counts are always exact.</summary>
internal static class ListingCalls
{
    private const int MostQuickPoints = 1_000;

    public static ValueTask<Q.GetResponse> GetAsync(QdrantCall call, Q.GetPoints request) =>
        call.ReadAsync(isQuick: true, async view =>
        {
            var parts = new PointParts(view.Schema, request.WithPayload, request.WithVectors, hasPayloadByDefault: true);
            var points = await view.GetAsync(view.Schema.ToIds(request.Ids), parts.Choice);
            view.Spend(points.Count);
            return new Q.GetResponse { Result = { points.Select(point => parts.Retrieved(point)) } };
        });

    public static ValueTask<Q.CountResponse> CountAsync(QdrantCall call, Q.CountPoints request) =>
        call.ReadAsync(isQuick: true, async view =>
            new Q.CountResponse { Result = new() { Count = (ulong)await view.CountAsync(view.FilterOf(request.Filter)) } });

    public static ValueTask<Q.ScrollResponse> ScrollAsync(QdrantCall call, Q.ScrollPoints request) =>
        call.ReadAsync(isQuick: request.Limit <= MostQuickPoints, async view =>
        {
            var limit = LimitOf(request.HasLimit, request.Limit);
            var filter = view.FilterOf(request.Filter);
            var parts = new PointParts(view.Schema, request.WithPayload, request.WithVectors, hasPayloadByDefault: true);
            if (request.OrderBy is { } order)
            {
                if (request.Offset is not null) throw Refusals.Wrong("order_by takes no offset; page by its start_from.");
                var ordered = await Ordering.ReadAsync(view, order, filter, limit, parts.Choice, repeats: true);
                return new Q.ScrollResponse { Result = { ordered.Select(one => parts.Retrieved(one.Point, one.Value)) } };
            }

            var start = request.Offset is null ? null : new ScrollPosition(view.Schema.ToId(request.Offset), Value: null);
            var page = await view.ScrollAsync(new() { Filter = filter, Start = start, Include = parts.Choice }, limit);
            return new Q.ScrollResponse
            {
                Result = { page.Points.Select(one => parts.Retrieved(one.Point)) },
                NextPageOffset = page.Next is { } next ? Schema.ToQdrantId(next.Id) : null,
            };
        });

    public static ValueTask<Q.FacetResponse> FacetAsync(QdrantCall call, Q.FacetCounts request) =>
        call.ReadAsync(isQuick: false, async view =>
        {
            var limit = LimitOf(request.HasLimit, request.Limit);
            var path = PayloadPath.Parse(request.Key);
            var kind = view.Schema.IndexOn(path)?.DataType switch
            {
                Q.PayloadSchemaType.Keyword or Q.PayloadSchemaType.Uuid => ValueKind.Text,
                Q.PayloadSchemaType.Integer => ValueKind.Integer,
                Q.PayloadSchemaType.Bool => ValueKind.Flag,
                _ => throw Refusals.Wrong($"{UserText.Quote(request.Key)} has no keyword, integer, uuid or bool index."),
            };
            var filter = view.FilterOf(request.Filter);
            if (path.Steps.Length > 1) filter = Filter.Both(filter, path.Strictly(Logic.Always));
            FilterRules.Check(filter, view.Limits);
            var all = await view.Shards.GatherAsync(AllValuesRead.Instance, new(path.Key, filter, null), view.Cancellation);
            var best = FacetRead.CommonestFirst(all.Where(facet => facet.Value.Kind == kind)).Take(int.CreateSaturating(limit));
            var reply = new Q.FacetResponse { Hits = { best.Select(ToHit) } };
            view.Spend(reply.Hits.Count);
            return reply;
        });

    /// <summary>With its default.</summary>
    public static ulong LimitOf(bool isSet, ulong limit)
    {
        Refusals.RequireAtLeast(1, isSet, limit, "limit");
        return isSet ? limit : Ranker.DefaultLimit;
    }

    private static Q.FacetHit ToHit(FacetCount facet) => new()
    {
        Count = (ulong)facet.Count,
        Value = facet.Value.Kind switch
        {
            ValueKind.Text => new() { StringValue = facet.Value.Text },
            ValueKind.Flag => new() { BoolValue = facet.Value.Flag },
            _ => new() { IntegerValue = facet.Value.Integer },
        },
    };
}
