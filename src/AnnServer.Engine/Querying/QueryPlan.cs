using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Validation;
using AnnServer.Lsh;

namespace AnnServer.Engine.Querying;

/// <summary>Checks what a Query asks of its searches as a whole, and fills in the API's defaults.</summary>
internal sealed class QueryPlan
{
    private const int MaxSearches = 32;

    /// <summary>Pages within this many hits fuse the same candidates, and so follow on from each other.</summary>
    private const int DefaultCandidates = 100;

    /// <summary>Each group may take a search of its own.</summary>
    private const int MaxGroups = 1_000;

    private readonly QueryRequest _request;
    private readonly Limits _limits;

    public QueryPlan(QueryRequest request, CatalogueEntry entry, Limits limits)
    {
        _request = request;
        _limits = limits;
        if (request.Searches.Count is 0 or > MaxSearches)
            throw new Location("searches").Refuse($"there are {request.Searches.Count}; give from 1 to {MaxSearches}");
        FilterRules.Check(request.Filter, limits);
        new PointRules(entry, limits).Check(request.Include);

        var window = (long)request.Offset + QueryRules.CheckLimit(request.Limit, limits);
        if (window > limits.MaxK)
            throw new Location("offset").Refuse($"offset and limit add up to {window}; the limit is {limits.MaxK}");
        Offset = (int)request.Offset;
        Window = (int)window;
        if (request.Fusion is { } fusion) Check(fusion);
        if (request.Grouping is { } grouping) GroupSize = Check(grouping);
        if (request.Diversity is { } diversity) Diversity = Check(diversity, entry);
    }

    public int Offset { get; }

    /// <summary>The hits or groups to find, with those that the offset skips.</summary>
    public int Window { get; }

    public int GroupSize { get; } = 1;

    public bool IsFused => _request.Searches.Count > 1 || _request.Fusion is not null;

    public (VectorDefinition Vector, double Weight)? Diversity { get; }

    /// <summary>How many hits one search must find.</summary>
    public int CandidatesOf(int search) => !IsFused && Diversity is null
        ? Window
        : (int?)_request.Searches[search].Candidates ?? Math.Min(Math.Max(DefaultCandidates, Window * GroupSize), _limits.MaxK);

    private static void Check(Fusion fusion)
    {
        if (!Enum.IsDefined(fusion.Method))
            throw SettingsRules.Unsupported("fusion.method", "FUSION_METHOD", fusion.Method, Enum.GetValues<FusionMethod>()[1..]);
        if (fusion.RankConstant is not { } constant) return;
        QueryRules.Require(double.IsFinite(constant) && constant >= 0, "fusion.rank_constant", constant, "finite and at least 0");
        if (fusion.Method is not (FusionMethod.Unspecified or FusionMethod.Rank))
            throw new Location("fusion.rank_constant").Refuse("only a fusion by rank has one; leave it unset");
    }

    /// <summary>Returns the size of a group.</summary>
    private int Check(Grouping grouping)
    {
        if (_request.Diversity is not null) throw new Location("diversity").Refuse("set grouping or diversity, and not both");
        QueryRules.CheckKey(grouping.Key, "grouping.key");
        if (Window > MaxGroups)
            throw new Location("limit").Refuse($"offset and limit add up to {Window} groups; the limit is {MaxGroups}");
        SettingsRules.CheckCount("grouping.size", grouping.Size, _limits.MaxK / Window);
        return (int?)grouping.Size ?? 1;
    }

    private (VectorDefinition, double) Check(Diversity diversity, CatalogueEntry entry)
    {
        var weight = diversity.Weight ?? 0.5;
        QueryRules.Require(weight is >= 0 and <= 1, "diversity.weight", weight, "from 0 to 1");
        var location = new Location("diversity.vector");
        var names = diversity.Vector is { } name ? [name] : _request.Searches.Select(search => search.Vector);
        var vector = names.Select(one => QueryRules.FindVector(entry, one, location))
            .FirstOrDefault(one => one.Space.Metric != Metric.Bm25);
        return (
            vector ?? throw location.Refuse("texts under BM25 cannot be compared with each other; name another vector"), weight);
    }
}
