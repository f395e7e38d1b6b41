using AnnServer.Engine.Metadata;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Rows;

namespace AnnServer.Engine.Filtering.Conditions;

/// <summary>Some value at a path has a term in one of the ranges.</summary>
internal sealed class InRanges(KeyPath path, TermRange[] ranges) : Condition
{
    private readonly bool _isOfInstants = ranges is [{ Low.Class: TermClass.Instant }];

    public override bool IsIndexed { get; } = path.HasOnlyKeys;

    public override bool ListsOnlyMatches => IsIndexed;

    public override bool Test(in Subject subject)
    {
        foreach (var value in path.ValuesIn(subject.Value))
        {
            var term = _isOfInstants ? Term.OfInstant(0, value) : Term.Of(0, value);
            if (term is { } found && TermRange.Contains(ranges, found)) return true;
        }
        return false;
    }

    /// <summary>Where the path names a place in a list, this adds the rows with such a value at any place.</summary>
    public override void AddTo(RowSet matches, CollectionSnapshot snapshot, CancellationToken cancellation)
    {
        foreach (var steps in path.Readings) snapshot.Postings.AddTo(matches, steps, ranges, cancellation);
    }

    public override bool TryList(List<int> rows, int most, CollectionSnapshot snapshot) =>
        path.Readings.All(steps => snapshot.Postings.TryList(rows, most, steps, ranges));

    protected override void NarrowByTests(RowSet rows, CollectionSnapshot snapshot, CancellationToken cancellation)
    {
        using var possible = Find(snapshot, cancellation);
        rows.IntersectWith(possible);
        base.NarrowByTests(rows, snapshot, cancellation);
    }
}

/// <summary>A test that has to read the values at a path.</summary>
/// <param name="passes">Given the subject with one of the values in place of its own.</param>
/// <param name="bound">Holds for every point that passes, so the index can spare the rest from being read.</param>
internal sealed class SomeValue(KeyPath path, Func<Subject, bool> passes, InRanges bound) : Condition
{
    public override bool Test(in Subject subject)
    {
        foreach (var value in path.ValuesIn(subject.Value))
        {
            if (passes(subject with { Value = value })) return true;
        }
        return false;
    }

    public override bool TryList(List<int> rows, int most, CollectionSnapshot snapshot) => bound.TryList(rows, most, snapshot);

    protected override void NarrowByTests(RowSet rows, CollectionSnapshot snapshot, CancellationToken cancellation)
    {
        using var possible = bound.Find(snapshot, cancellation);
        rows.IntersectWith(possible);
        base.NarrowByTests(rows, snapshot, cancellation);
    }
}

/// <summary>Both bounds are inclusive.</summary>
internal sealed class CountOfValues(KeyPath path, uint min, uint max) : Condition
{
    public override bool Test(in Subject subject)
    {
        var count = 0;
        foreach (var value in path.ValuesIn(subject.Value)) count += value.Tag is MetadataTag.Null or MetadataTag.List ? 0 : 1;
        return count >= min && count <= max;
    }
}
