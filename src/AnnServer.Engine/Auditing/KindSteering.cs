using AnnServer.Lsh.Search;

namespace AnnServer.Engine.Auditing;

/// <summary>Where one kind of request stands.</summary>
/// <param name="Effort">What the index is asked for.</param>
/// <param name="Recall">What the kind's latest audited queries were given.</param>
/// <param name="IsUrgent">Whether it or its correction is new, or its effort is still on its way.</param>
internal sealed record Correction(RequestKind Kind, Accuracy Effort, LiveRecall Recall, bool IsUrgent);

/// <summary>Turns one kind's audits into its correction. One thread at a time.</summary>
internal sealed class KindSteering(RequestKind kind)
{
    /// <summary>A kind is new for this many audits, which show a shortfall of 0.02.</summary>
    public const int FirstAudits = 256;

    /// <summary>A correction is new for this many audits, which bring the bound on its shortfall down to 0.005.</summary>
    private const int FirstCorrectedAudits = 2000;

    /// <summary>Roughly how many audits the trend remembers.</summary>
    private const int TrendLength = 32;

    private readonly RecallDebt _debt = new(kind.Asked);
    private readonly RecallWindow _window = new();

    /// <summary>The recent shortfall, as a share of the allowed misses. It decides only how often to audit.</summary>
    private double _trend;

    /// <summary>Since the effort last left the request.</summary>
    private long _correctedAudits;

    public Correction Add(AuditOutcome outcome)
    {
        _debt.Add(outcome.AtPresentEffort);
        _window.Add(outcome.Delivered, kind.Asked.Recall);
        _trend += ((kind.Asked.Recall - outcome.AtPresentEffort) / kind.Asked.Failure - _trend) / TrendLength;
        _correctedAudits = _debt.Effort == kind.Asked ? 0 : _correctedAudits + 1;

        var recall = _window.Read()!.Value;
        var isNew = recall.SampleCount < FirstAudits || _correctedAudits is > 0 and < FirstCorrectedAudits;
        var isShort = _trend > 0.25;
        var isWasteful = _trend < -0.5 && _correctedAudits > 0;
        return new(kind, _debt.Effort, recall, isNew || isShort || isWasteful);
    }
}
