namespace AnnServer.Lsh.Search;

/// <summary>How hard a search works. The recall is in (0, 1], and 1 means an exact search.</summary>
internal readonly record struct Accuracy(double Recall, bool IsGuaranteed)
{
    /// <summary>The models of the hashes and sketches are not trusted further into their tails than this.</summary>
    private const double LeastFailure = 1e-6;

    public double Failure => 1 - Recall;

    public bool IsExact => Failure < LeastFailure;

    public static Accuracy Exact => Guaranteed(1);

    /// <summary>The share of the true neighbours to find, on average over queries.</summary>
    public static Accuracy Expected(double recall) => new(recall, IsGuaranteed: false);

    /// <summary>The least chance, over the seed, of finding each true neighbour.</summary>
    public static Accuracy Guaranteed(double recall) => new(recall, IsGuaranteed: true);
}
