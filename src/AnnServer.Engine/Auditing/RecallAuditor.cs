using System.Diagnostics;
using System.Runtime.InteropServices;
using AnnServer.Engine.Persistence;
using AnnServer.Lsh;
using Microsoft.Extensions.Logging;

namespace AnnServer.Engine.Auditing;

/// <summary>
/// Answers a sample of real queries again, exactly, on a thread of its own. There is one turn for all collections and no queue,
/// so it holds at most one snapshot, and no search ever waits for it.
/// </summary>
internal sealed partial class RecallAuditor : IDisposable
{
    /// <summary>Of one batch, while its kind is urgent. Otherwise a batch gives one.</summary>
    public const int MostQueriesInTurn = 64;

    /// <summary>After this a turn starts no more audits, as it holds a snapshot and keeps other collections waiting.</summary>
    private static readonly TimeSpan LongestTurn = TimeSpan.FromSeconds(0.5);

    private readonly CancellationTokenSource _lifetime = new();
    private readonly object _handover = new();
    private readonly AuditBudget _budget;
    private readonly AuditBudget _idleBudget;
    private readonly IdleWatch _idle;
    private readonly ILogger _logger;
    private readonly Thread? _thread;
    private AuditTurn? _next;
    private bool _isTaken;
    private bool _isStopped;
    private long _spentTicks;

    /// <param name="share">Of one core. With 0, no query is audited.</param>
    /// <param name="idleShare">Of one core, on top of that, while the cores are mostly idle.</param>
    public RecallAuditor(double share, double idleShare, ILogger logger)
    {
        _budget = new AuditBudget(share);
        _idleBudget = new AuditBudget(idleShare);
        _idle = new IdleWatch(Environment.ProcessorCount, () => Environment.CpuUsage.TotalTime - TimeSpent);
        _logger = logger;
        if (share <= 0) return;
        _thread = new Thread(Work) { Name = "Recall audit", IsBackground = true };
        _thread.UnsafeStart();
    }

    public TimeSpan TimeSpent => Stopwatch.GetElapsedTime(0, Volatile.Read(ref _spentTicks));

    /// <summary>Null unless an audit is due. Ask before the queries run, so that their outcome cannot sway the sample.</summary>
    public AuditTurn? TryTakeTurn(CollectionAudits audits, in RequestKind kind, int queryCount)
    {
        if (_thread is null || Volatile.Read(ref _isTaken)) return null;
        // An exact search would only flatter the mean, and a guaranteed FindWithin counts in no figure.
        if (kind.Asked.IsExact || kind is { K: null, IsSteered: false }) return null;
        var isUrgent = audits.IsUrgent(kind);
        if (FindFunds(audits, isUrgent) is not { } funds || Interlocked.Exchange(ref _isTaken, true)) return null;
        var stride = isUrgent ? (queryCount + MostQueriesInTurn - 1) / MostQueriesInTurn : queryCount;
        return new AuditTurn(this, audits, kind, Math.Max(1, stride)) { Funds = funds };
    }

    /// <summary>Takes over the turn's queries. Without any, the next turn is free at once.</summary>
    public void End(AuditTurn turn)
    {
        if (turn.Queries.Count == 0)
        {
            Volatile.Write(ref _isTaken, false);
            return;
        }
        lock (_handover)
        {
            if (_isStopped) turn.Queries.ForEach(query => query.Dispose());
            else _next = turn;
            Monitor.Pulse(_handover);
        }
    }

    /// <summary>Cancels the audit under way, and waits for it to let go of its snapshot.</summary>
    public void Dispose()
    {
        _lifetime.Cancel();
        lock (_handover)
        {
            _isStopped = true;
            Monitor.Pulse(_handover);
        }
        _thread?.Join();
        _lifetime.Dispose();
    }

    /// <summary>Idle time goes first, which saves the other reserve for when the server is busy.</summary>
    private AuditFunds? FindFunds(CollectionAudits audits, bool isUrgent)
    {
        var now = Stopwatch.GetTimestamp();
        return _idleBudget.Offer(now, audits.LastAudit, isUrgent) is { } spare && _idle.IsIdle(now)
            ? spare
            : _budget.Offer(now, audits.LastAudit, isUrgent);
    }

    private void Work()
    {
        while (AuditNext()) Volatile.Write(ref _isTaken, false);
    }

    /// <summary>Its own method, so that the sleeping thread keeps no reference to the last query's collection.</summary>
    private bool AuditNext()
    {
        if (Take() is not { } turn) return false;
        var start = Stopwatch.GetTimestamp();
        // The time or the budget may end first, and those that were audited by then must be a fair sample too.
        Random.Shared.Shuffle(CollectionsMarshal.AsSpan(turn.Queries));
        AuditFunds? funds = turn.Funds;
        foreach (var query in turn.Queries)
        {
            if (funds is null) break;
            var mayGoOn = Audit(turn, query, funds.Value) && Stopwatch.GetElapsedTime(start) < LongestTurn;
            funds = mayGoOn ? FindFunds(turn.Audits, turn.Audits.IsUrgent(turn.Kind)) : null;
        }
        turn.Queries.ForEach(query => query.Dispose());
        return true;
    }

    /// <summary>False if it failed.</summary>
    private bool Audit(AuditTurn turn, AuditedQuery query, AuditFunds funds)
    {
        var start = Stopwatch.GetTimestamp();
        try
        {
            if (query.Measure(turn.Audits.EffortFor(turn.Kind), _lifetime.Token) is { } outcome)
                turn.Audits.Add(turn.Kind, outcome);
            return true;
        }
        catch (Exception failure)
        {
            // With vectors on disk, a write may replace one that the audit needs. Pinning them would make searches wait.
            if (failure is not (StaleSnapshotException or OperationCanceledException) && StoreErrors.Translate(failure) is null)
                LogFailure(failure);
            return false;
        }
        finally
        {
            var end = Stopwatch.GetTimestamp();
            funds.Budget.Charge(start, end, funds.IsReserve);
            turn.Audits.LastAudit = end;
            Interlocked.Add(ref _spentTicks, end - start);
        }
    }

    private AuditTurn? Take()
    {
        lock (_handover)
        {
            while (_next is null && !_isStopped) Monitor.Wait(_handover);
            var taken = _next;
            _next = null;
            return taken;
        }
    }

    [LoggerMessage(LogLevel.Warning, "An audit of recall failed; the search that it sampled was not affected")]
    private partial void LogFailure(Exception failure);
}
