namespace AnnServer.Testing.HardCases;

public enum FilterSort
{
    None,
    Random,

    /// <summary>The query's own topic, then other whole topics.</summary>
    Aligned,

    /// <summary>Whole topics, but never the query's own.</summary>
    Against,

    /// <summary>The topics that are furthest from the query.</summary>
    Opposed,
}

/// <summary>A sort of request. With <see cref="IsWithin"/>, it asks for the radius that holds k points.</summary>
public sealed record HardCase(string Name, QuerySort Sort, int K = 10)
{
    /// <summary>The most that <see cref="QueryShare"/> can be.</summary>
    public const int MostQueryShare = 3;

    /// <summary>The deletions come last, so that one index can serve all the cases in turn.</summary>
    public static IReadOnlyList<HardCase> All { get; } =
    [
        new("stored", QuerySort.Stored),
        new("new", QuerySort.New),
        new("new-topic", QuerySort.NewTopic),
        new("blended", QuerySort.Blended),
        new("noisy", QuerySort.Noisy),
        new("foreign", QuerySort.Foreign),
        new("words", QuerySort.Words),
        new("k1", QuerySort.New, K: 1),
        new("k100", QuerySort.New, K: 100),
        new("k300", QuerySort.New, K: 300),
        new("k1000", QuerySort.New, K: 1000),
        new("k100-blended", QuerySort.Blended, K: 100),
        Filtered("random-50%", FilterSort.Random, 0.5),
        Filtered("random-5%", FilterSort.Random, 0.05),
        Filtered("random-0.1%", FilterSort.Random, 0.001),
        Filtered("aligned-50%", FilterSort.Aligned, 0.5),
        Filtered("aligned-5%", FilterSort.Aligned, 0.05),
        Filtered("aligned-0.1%", FilterSort.Aligned, 0.001),
        Filtered("against-own", FilterSort.Against, 1),
        Filtered("against-50%", FilterSort.Against, 0.5),
        Filtered("against-5%", FilterSort.Against, 0.05),
        Filtered("against-0.1%", FilterSort.Against, 0.001),
        Filtered("opposed-50%", FilterSort.Opposed, 0.5),
        Filtered("trousers", FilterSort.Against, 1) with { Sort = QuerySort.Trousers },
        new("within-new", QuerySort.New, K: 20) { IsWithin = true },
        new("within-new-topic", QuerySort.NewTopic, K: 20) { IsWithin = true },
        new("within-noisy", QuerySort.Noisy, K: 20) { IsWithin = true },
        new("deleted", QuerySort.Deleted),
    ];

    public FilterSort Filter { get; init; }

    /// <summary>The share of the points that the filter passes, at most.</summary>
    public double Share { get; init; } = 1;

    public bool IsWithin { get; init; }

    /// <summary>Scales the number of queries: one with few neighbours tells less, and one with many costs more.</summary>
    public double QueryShare => K == 1 ? MostQueryShare : K <= 100 ? 1 : 0.5;

    private static HardCase Filtered(string name, FilterSort filter, double share) =>
        new(name, QuerySort.New) { Filter = filter, Share = share };
}
