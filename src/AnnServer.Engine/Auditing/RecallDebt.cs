using AnnServer.Lsh.Search;

namespace AnnServer.Engine.Auditing;

/// <summary>
/// Adaptive conformal inference (Gibbs and Candès 2021) on the logarithm of the failure rate. The debt sums what audited queries
/// fell short by, and sets what the index is asked for. docs/guarantees.md derives the bound. One thread at a time.
/// </summary>
internal sealed class RecallDebt(Accuracy asked)
{
    /// <summary>The debt never passes this, so any n audits in a row fall short by at most this over n, on average.</summary>
    public const double Bound = Ceiling + 1;

    /// <summary>
    /// A debt up to this is taken for noise. An index that is just right then overshoots by about the variance of a query's
    /// recall over twice this, which is at most about a tenth of the allowed misses.
    /// </summary>
    private const double Grace = 3.5;

    /// <summary>From here on searches are exact, so the debt can only fall.</summary>
    private const double Ceiling = 9;

    /// <summary>The failure rate that the effort nears at the ceiling. The index answers anything less exactly.</summary>
    private const double LeastFailure = 1e-6;

    private double _debt;

    /// <summary>From the request up to 1.</summary>
    public Accuracy Effort => _debt switch
    {
        <= Grace => asked,
        >= Ceiling => Accuracy.Expected(1),
        _ => Accuracy.Expected(Math.Max(asked.Recall, 1 - asked.Failure * Math.Pow(LeastFailure / asked.Failure, Rise))),
    };

    /// <summary>From 0 to 1. The square keeps small corrections steady, and still reaches large ones soon.</summary>
    private double Rise => Math.Pow((_debt - Grace) / (Ceiling - Grace), 2);

    /// <param name="recall">Of a query that was answered at the present <see cref="Effort"/>.</param>
    public void Add(double recall) => _debt = Math.Max(0, _debt + asked.Recall - recall);
}
