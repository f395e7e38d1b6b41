using System.Numerics;

namespace AnnServer.Tests.Cluster;

/// <summary>
/// Decides whether the calls on one group are linearizable: whether each can be given an instant between its start and its end,
/// so that a single variable would have answered them all as the cluster did. A write that failed gets one instant at any time
/// after its start, or none. It walks through time, and keeps every state that the group could be in.
/// </summary>
internal sealed class GroupOrder
{
    /// <summary>The value of any failed upsert that no read saw. Only a delete's count could show one.</summary>
    private const int Unseen = -1;

    private const int QuotedCalls = 12;

    private readonly List<Step> _open = [];
    private List<State> _states = [new(Groups.Nothing, 0, 0)];

    /// <summary>Null if there is such an order.</summary>
    public static string? FindBreach(int group, IReadOnlyList<Call> history)
    {
        var order = new GroupOrder();
        var steps = StepsOf(group, history);
        var events = steps.Select(step => (Time: step.Call.Start, IsEnd: false, Step: step))
            .Concat(steps.Where(step => step.Call.Succeeded).Select(step => (Time: step.Call.End, IsEnd: true, Step: step)));
        foreach (var (time, isEnd, step) in events.OrderBy(moment => (moment.Time, moment.IsEnd)))
        {
            if (!isEnd) order.Begin(step);
            if (!isEnd || order.TryEnd(step)) continue;
            var before = steps.Select(other => other.Call).Where(call => call.Start < time).OrderBy(call => call.Start);
            return $"No order of the calls on group {group} explains {step.Call}\n  The latest to start were:\n  " +
                string.Join("\n  ", before.TakeLast(QuotedCalls));
        }
        return null;
    }

    private static List<Step> StepsOf(int group, IReadOnlyList<Call> history)
    {
        var reads = history.OfType<ReadCall>().Where(read => read.Sight?.Values.ContainsKey(group) == true)
            .Select(read => (Call: (Call)read, Value: read.Sight!.Values[group][0])).ToList();
        HashSet<int> seen = [Groups.Nothing, .. reads.Select(read => read.Value)];
        var writes = history.OfType<WriteCall>().Where(write => write.Group == group)
            .Select(write => (Call: (Call)write, Value: write.Succeeded || seen.Contains(write.Value) ? write.Value : Unseen));
        return [.. writes.Concat(reads).Select((step, index) => new Step(step.Call, step.Value, BigInteger.One << index))];
    }

    private void Begin(Step step)
    {
        _open.Add(step);
        if (!step.Call.Succeeded) return;
        _states = _states.ConvertAll(state => step.Call is WriteCall
            ? state with { Waiting = state.Waiting | step.Bit }
            : state with { Debts = state.Value == step.Value ? state.Debts : state.Debts | step.Bit });
    }

    private bool TryEnd(Step step)
    {
        _states = [.. Reachable().Where(state => !step.IsIn(state.Waiting | state.Debts))];
        _open.Remove(step);
        return _states.Count > 0;
    }

    /// <summary>The states after any open writes in any order, less those that differ from another only by more debts.</summary>
    private IEnumerable<State> Reachable()
    {
        Dictionary<(int, BigInteger), List<State>> best = [];
        for (var queue = new Queue<State>(_states); queue.TryDequeue(out var state);)
        {
            if (!best.TryGetValue((state.Value, state.Waiting), out var rivals)) best[(state.Value, state.Waiting)] = rivals = [];
            if (rivals.Exists(rival => (rival.Debts & state.Debts) == rival.Debts)) continue;
            rivals.RemoveAll(rival => (rival.Debts & state.Debts) == state.Debts);
            rivals.Add(state);
            foreach (var next in Successors(state)) queue.Enqueue(next);
        }
        return best.Values.SelectMany(rivals => rivals);
    }

    private IEnumerable<State> Successors(State state)
    {
        foreach (var write in _open.Where(step => step.IsIn(state.Waiting)))
        {
            if (write.Call is DeleteCall delete && delete.Count == 0 != (state.Value == Groups.Nothing)) continue;
            yield return Apply(write, state with { Waiting = state.Waiting ^ write.Bit });
        }

        // Failed writes of one value are interchangeable, so the first unused one stands for them all.
        foreach (var write in _open.Where(step => !step.Call.Succeeded && !step.IsIn(state.Debts)).DistinctBy(step => step.Value))
            yield return Apply(write, state with { Debts = state.Debts | write.Bit });
    }

    private State Apply(Step write, State state) => state with
    {
        Value = write.Value,
        Debts = _open.Where(step => step.Call is ReadCall && step.Value == write.Value)
            .Aggregate(state.Debts, (debts, read) => debts & ~read.Bit),
    };

    /// <param name="Value">What it wrote or read.</param>
    /// <param name="Bit">Its place in a set of steps.</param>
    private sealed record Step(Call Call, int Value, BigInteger Bit)
    {
        public bool IsIn(BigInteger set) => !(set & Bit).IsZero;
    }

    /// <param name="Waiting">The open writes that will be acknowledged, and have yet to take effect.</param>
    /// <param name="Debts">The open reads that have yet to meet their value, and the failed writes that are used up.</param>
    private sealed record State(int Value, BigInteger Waiting, BigInteger Debts);
}
