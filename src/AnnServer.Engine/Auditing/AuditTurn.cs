namespace AnnServer.Engine.Auditing;

/// <summary>The right to have some queries of one request audited. Disposing it hands them over, or gives it back.</summary>
/// <param name="auditor">Whose turn it is.</param>
/// <param name="stride">One query in this many is picked, each with the same chance.</param>
internal sealed class AuditTurn(RecallAuditor auditor, CollectionAudits audits, RequestKind kind, int stride) : IDisposable
{
    private readonly int _first = Random.Shared.Next(stride);
    private bool _isOver;

    public CollectionAudits Audits => audits;

    public RequestKind Kind => kind;

    /// <summary>What pays for the first audit.</summary>
    public required AuditFunds Funds { get; init; }

    public List<AuditedQuery> Queries { get; } = [];

    public bool Picks(int query) => query % stride == _first;

    /// <summary>Takes over the query.</summary>
    public void Add(AuditedQuery query) => Queries.Add(query);

    public void Dispose()
    {
        if (_isOver) return;
        _isOver = true;
        auditor.End(this);
    }
}
