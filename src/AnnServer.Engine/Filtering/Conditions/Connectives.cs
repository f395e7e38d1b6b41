using AnnServer.Engine.Reading;
using AnnServer.Engine.Rows;

namespace AnnServer.Engine.Filtering.Conditions;

internal sealed class AllOf(IEnumerable<Condition> conditions) : Condition
{
    // The indexed ones go first, and leave the others fewer rows to read.
    private readonly Condition[] _parts = [.. conditions.OrderByDescending(condition => condition.IsIndexed)];

    public override bool IsIndexed => _parts is [] || _parts[^1].IsIndexed;

    public override bool Test(in Subject subject)
    {
        foreach (var part in _parts)
        {
            if (!part.Test(subject)) return false;
        }
        return true;
    }

    public override void AddTo(RowSet matches, CollectionSnapshot snapshot, CancellationToken cancellation)
    {
        using var rows = _parts is [var first, ..] ? first.Find(snapshot, cancellation) : snapshot.LiveRows();
        foreach (var part in _parts.Skip(1)) part.Narrow(rows, snapshot, cancellation);
        matches.UnionWith(rows);
    }

    public override bool TryList(List<int> rows, int most, CollectionSnapshot snapshot)
    {
        List<int>? shortest = null;
        foreach (var part in _parts)
        {
            List<int> listed = [];
            if (part.TryList(listed, shortest?.Count ?? most - rows.Count, snapshot)) shortest = listed;
        }
        if (shortest is not null) rows.AddRange(shortest);
        return shortest is not null;
    }

    protected override void NarrowByTests(RowSet rows, CollectionSnapshot snapshot, CancellationToken cancellation)
    {
        foreach (var part in _parts) part.Narrow(rows, snapshot, cancellation);
    }
}

internal sealed class AnyOf(IEnumerable<Condition> conditions) : Condition
{
    // The indexed ones go first, and leave the others fewer rows to read.
    private readonly Condition[] _parts = [.. conditions.OrderByDescending(condition => condition.IsIndexed)];

    public override bool IsIndexed => _parts is [] || _parts[^1].IsIndexed;

    public override bool ListsOnlyMatches => _parts.All(part => part.ListsOnlyMatches);

    public override bool Test(in Subject subject)
    {
        foreach (var part in _parts)
        {
            if (part.Test(subject)) return true;
        }
        return false;
    }

    public override void AddTo(RowSet matches, CollectionSnapshot snapshot, CancellationToken cancellation)
    {
        foreach (var part in _parts)
        {
            cancellation.ThrowIfCancellationRequested();
            part.AddTo(matches, snapshot, cancellation);
        }
    }

    public override bool TryList(List<int> rows, int most, CollectionSnapshot snapshot) =>
        _parts.Length <= most && _parts.All(part => part.TryList(rows, most, snapshot));

    protected override void NarrowByTests(RowSet rows, CollectionSnapshot snapshot, CancellationToken cancellation)
    {
        using var failing = rows.Copy();
        foreach (var part in _parts)
        {
            using var passing = failing.Copy();
            part.Narrow(passing, snapshot, cancellation);
            failing.RemoveSubset(passing);
        }
        rows.RemoveSubset(failing);
    }
}

internal sealed class Not(Condition condition) : Condition
{
    public override bool IsIndexed { get; } = condition.IsIndexed;

    public override bool Test(in Subject subject) => !condition.Test(subject);

    public override void AddTo(RowSet matches, CollectionSnapshot snapshot, CancellationToken cancellation)
    {
        using var others = condition.Find(snapshot, cancellation);
        others.Invert();
        matches.UnionWith(others);
    }

    protected override void NarrowByTests(RowSet rows, CollectionSnapshot snapshot, CancellationToken cancellation)
    {
        using var passing = rows.Copy();
        condition.Narrow(passing, snapshot, cancellation);
        rows.RemoveSubset(passing);
    }
}
