using AnnServer.Lsh.Search;

namespace AnnServer.Engine.Auditing;

/// <summary>What audits have shown of one collection. Only the auditor writes, and any thread reads without a lock.</summary>
internal sealed class CollectionAudits
{
    public const int MostKinds = 32;

    private readonly Dictionary<RequestKind, KindSteering> _steering = [];

    /// <summary>The one that was audited last comes first. Replaced whole.</summary>
    private volatile Correction[] _corrections = [];

    /// <summary>Covers Search alone, with either kind of recall.</summary>
    public RecallWindow Recall { get; } = new();

    public IReadOnlyList<Correction> Corrections => _corrections;

    /// <summary>The timestamp at which this collection's last audit ended.</summary>
    public long LastAudit { get; set; } = long.MinValue / 2;

    /// <summary>What to ask of the index.</summary>
    public Accuracy EffortFor(in RequestKind kind) => Find(kind)?.Effort ?? kind.Asked;

    public bool IsUrgent(in RequestKind kind) => Find(kind)?.IsUrgent ?? kind.IsSteered;

    public void Add(RequestKind kind, AuditOutcome outcome)
    {
        if (kind.K is not null) Recall.Add(outcome.Delivered, kind.Asked.Recall);
        if (!kind.IsSteered) return;

        var others = _corrections.Where(other => other.Kind != kind).ToList();
        if (others.Count == MostKinds)
        {
            // A kind that needs no correction loses least by being forgotten.
            var forgotten = others.FindLast(other => other.Effort == other.Kind.Asked) ?? others[^1];
            others.Remove(forgotten);
            _steering.Remove(forgotten.Kind);
        }
        if (!_steering.TryGetValue(kind, out var steering)) _steering[kind] = steering = new(kind);
        _corrections = [steering.Add(outcome), .. others];
    }

    private Correction? Find(in RequestKind kind)
    {
        foreach (var correction in _corrections)
            if (correction.Kind == kind) return correction;
        return null;
    }
}
