using AnnServer.Engine.Model;

namespace AnnServer.Wire;

/// <summary>Gets, facets and scrolls, both ways.</summary>
internal static class ListingConversion
{
    public static GetRequest ToModel(this V1.GetRequest request) =>
        new(request.Ids) { Include = request.Select.ToModel(Parts.All) };

    public static V1.GetRequest ToWire(this GetRequest request) =>
        new() { Ids = { request.Ids }, Select = request.Include.ToSelect(Parts.All) };

    public static FacetRequest ToModel(this V1.FacetRequest request) =>
        new(request.Key, request.Filter?.ToModel(), request.HasLimit ? request.Limit : null);

    public static V1.FacetRequest ToWire(this FacetRequest request)
    {
        var wire = new V1.FacetRequest { Key = request.Key, Filter = request.Filter?.ToWire() };
        if (request.Limit is { } limit) wire.Limit = limit;
        return wire;
    }

    public static FacetCount[] ToModel(this V1.FacetResponse response) =>
        [.. response.Counts.Select(facet => new FacetCount(facet.Value.ToModel(), (long)facet.Count))];

    public static V1.FacetResponse ToWire(this FacetCount[] facets) => new()
    {
        Counts = { facets.Select(facet => new V1.FacetCount { Value = facet.Value.ToWire(), Count = (ulong)facet.Count }) },
    };

    public static ScrollRequest ToModel(this V1.ScrollRequest request) => new()
    {
        Filter = request.Filter?.ToModel(),
        Limit = request.HasLimit ? request.Limit : null,
        Start = request.Start?.ToModel(),
        OrderBy = request.OrderBy is "" ? null : request.OrderBy,
        IsDescending = request.Descending,
        Include = request.Select.ToModel(Parts.Metadata),
    };

    public static V1.ScrollRequest ToWire(this ScrollRequest request)
    {
        var wire = new V1.ScrollRequest
        {
            Filter = request.Filter?.ToWire(),
            Start = request.Start?.ToWire(),
            OrderBy = request.OrderBy ?? "",
            Descending = request.IsDescending,
            Select = request.Include.ToSelect(Parts.Metadata),
        };
        if (request.Limit is { } limit) wire.Limit = limit;
        return wire;
    }

    public static ScrollPage ToModel(this V1.ScrollResponse page) => new(
        [.. page.Points.Select((point, i) => new ScrolledPoint(point.ToModel(), page.Values.ElementAtOrDefault(i)?.ToModel()))],
        page.Next?.ToModel());

    public static V1.ScrollResponse ToWire(this ScrollPage page) => new()
    {
        Points = { page.Points.Select(one => one.Point.ToWire()) },
        Values = { page.Points.Select(one => one.Value?.ToWire()).OfType<V1.Value>() },
        Next = page.Next?.ToWire(),
    };

    private static ScrollPosition ToModel(this V1.ScrollPosition position) => new(position.Id, position.Value?.ToModel());

    private static V1.ScrollPosition ToWire(this ScrollPosition position) =>
        new() { Id = position.Id, Value = position.Value?.ToWire() };
}
