using AnnServer.Engine.Metadata;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Rows;

namespace AnnServer.Engine.Filtering.Conditions;

/// <summary>Says which vectors the points that it holds have.</summary>
internal interface IVectorOwner
{
    /// <param name="place">Among the collection's vectors.</param>
    bool HasVector(int row, int place);
}

/// <summary>A point that is being tested, whether it is stored or only drafted.</summary>
/// <param name="Value">Where keys start: the metadata, or an element of a list in it.</param>
internal readonly record struct Subject(ArraySegment<byte> Id, EncodedValue Value, IVectorOwner Vectors, int Row);

/// <summary>A filter made ready to run, on one point or on all the rows of a snapshot. One thread at a time uses it.</summary>
internal abstract class Condition
{
    /// <summary>Rows are listed, and then tested one by one, only where that is cheaper than passes over a bitmap.</summary>
    private const int RowsForEachListed = 512;
    private const int AlwaysListed = 16;

    /// <summary>Whether the indexes alone decide it, so that <see cref="AddTo"/> may be called.</summary>
    public virtual bool IsIndexed => false;

    /// <summary>Whether every row that <see cref="TryList"/> gives passes.</summary>
    public virtual bool ListsOnlyMatches => false;

    public abstract bool Test(in Subject subject);

    /// <summary>Adds the rows that pass. It may also add rows that are not live.</summary>
    public virtual void AddTo(RowSet matches, CollectionSnapshot snapshot, CancellationToken cancellation) =>
        throw new InvalidOperationException("The condition is not indexed.");

    /// <summary>Adds at least the rows that pass, unless that would make the list longer than the most.</summary>
    public virtual bool TryList(List<int> rows, int most, CollectionSnapshot snapshot) => false;

    /// <summary>The live rows that pass.</summary>
    public Matches Select(CollectionSnapshot snapshot, CancellationToken cancellation)
    {
        List<int> listed = [];
        if (TryList(listed, Math.Max(AlwaysListed, snapshot.RowCount / RowsForEachListed), snapshot))
            return new(KeepMatches(listed, snapshot, cancellation));

        var rows = IsIndexed ? Find(snapshot, cancellation) : snapshot.LiveRows();
        if (IsIndexed) snapshot.KeepLive(rows);
        else NarrowByTests(rows, snapshot, cancellation);
        return new(rows);
    }

    /// <summary>Removes those of some live rows that do not pass.</summary>
    public void Narrow(RowSet rows, CollectionSnapshot snapshot, CancellationToken cancellation)
    {
        if (!IsIndexed)
        {
            NarrowByTests(rows, snapshot, cancellation);
            return;
        }
        using var matches = Find(snapshot, cancellation);
        rows.IntersectWith(matches);
    }

    /// <summary><see cref="AddTo"/>, into a new set.</summary>
    public RowSet Find(CollectionSnapshot snapshot, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        var matches = new RowSet(snapshot.RowCount);
        AddTo(matches, snapshot, cancellation);
        return matches;
    }

    /// <summary><see cref="Narrow"/>, for a condition that has to read metadata. It should read as little as it can.</summary>
    protected virtual void NarrowByTests(RowSet rows, CollectionSnapshot snapshot, CancellationToken cancellation)
    {
        foreach (var row in rows.Rows())
        {
            cancellation.ThrowIfCancellationRequested();
            if (!Test(snapshot.SubjectOf(row))) rows.Remove(row);
        }
    }

    private int[] KeepMatches(List<int> listed, CollectionSnapshot snapshot, CancellationToken cancellation)
    {
        listed.Sort();
        var needsTest = !ListsOnlyMatches;
        var kept = 0;
        var previous = RowTable.NoRow;
        for (var i = 0; i < listed.Count; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            var row = listed[i];
            if (row != previous && snapshot.IsLive(row) && (!needsTest || Test(snapshot.SubjectOf(row)))) listed[kept++] = row;
            previous = row;
        }
        return [.. listed.Take(kept)];
    }
}
