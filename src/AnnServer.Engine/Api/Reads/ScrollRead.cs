using AnnServer.Engine.Model;
using AnnServer.Engine.Ordering;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Validation;

namespace AnnServer.Engine.Api.Reads;

/// <summary>One page of points in order. Each shard gives a whole page, and the merge keeps the first of all.</summary>
internal sealed class ScrollRead : ShardRead<ScrollRequest, ScrollPage>
{
    public static ScrollRead Instance { get; } = new();

    public override ScrollPage Run(CollectionReader shard, ScrollRequest request, CancellationToken cancellation)
    {
        var limit = Check(request, shard.State.Entry, shard.Limits);
        return shard.Read(snapshot => Scroller.Read(snapshot, request, limit, shard.Limits, cancellation), cancellation);
    }

    public override ValueTask<ScrollRequest> PrepareAsync(
        ScrollRequest request, IShards shards, CancellationToken cancellation) =>
        new(request with { Limit = (uint)Check(request, shards.Entry, shards.Limits) });

    public override ScrollPage Merge(ScrollRequest request, IEnumerable<ScrollPage> parts)
    {
        var limit = (int)request.Limit!.Value;
        var order = OrderKey.ComparerFor(request.IsDescending);
        List<ScrollPage> pages = [.. parts];
        List<ScrolledPoint> points = [.. pages.SelectMany(page => page.Points).OrderBy(one => OrderKey.Of(one.Position), order)];
        var later = points.Skip(limit).Take(1).Select(one => one.Position).Concat(pages.Select(page => page.Next));
        return new([.. points.Take(limit)], later.OfType<ScrollPosition>().MinBy(OrderKey.Of, order));
    }

    public override ScrollPage Finish(ScrollRequest request, ScrollPage merged, Limits limits)
    {
        ReplyBuilder.CheckSize(merged.Points.Select(one => one.Point), limits);
        return merged;
    }

    /// <summary>Returns the limit.</summary>
    private static int Check(ScrollRequest request, CatalogueEntry entry, Limits limits)
    {
        var rules = new PointRules(entry, limits);
        rules.Check(request.Include);
        FilterRules.Check(request.Filter, limits);
        if (request.OrderBy is { } key) QueryRules.CheckKey(key, "order_by");
        else if (request.IsDescending) throw new Location("descending").Refuse("it needs order_by; ids only ascend");
        if (request.Start is { Id: not "" } named) rules.CheckId(named.Id, new("start.id"));
        if (request.Start is { } start && StartProblem(start.Value, request.OrderBy is not null) is { } problem)
            throw new Location("start.value").Refuse($"the value {problem}");
        return QueryRules.CheckLimit(request.Limit, limits);
    }

    private static string? StartProblem(Value? start, bool isByKey) => start switch
    {
        null => isByKey ? "is missing; order_by needs it" : null,
        _ when !isByKey => "needs order_by",
        { IsScalar: false } or { Kind: ValueKind.Flag } => "must be a number or a text",
        { } value => ValueRules.ScalarProblem(value),
    };
}
