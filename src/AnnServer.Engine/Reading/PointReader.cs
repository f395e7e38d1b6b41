using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Rows;
using AnnServer.Engine.Validation;
using AnnServer.Lsh;

namespace AnnServer.Engine.Reading;

/// <summary>Gives each read one snapshot of the collection, from its start to its end.</summary>
/// <param name="fixedSnapshot">A pinned snapshot for all reads, which must outlast them; null for the latest.</param>
/// <param name="visible">See <see cref="CollectionSnapshot.Visible"/>.</param>
internal sealed class PointReader(CollectionState state, Limits limits, CollectionSnapshot? fixedSnapshot, Filter? visible)
{
    private readonly PointRules _rules = new(state.Entry, limits);

    public CatalogueEntry Entry => state.Entry;

    public CollectionSnapshot Acquire() => (fixedSnapshot?.Share() ?? state.Acquire()).Showing(visible);

    /// <summary>
    /// If a write takes a vector from under <paramref name="read"/>, it runs once more, on a snapshot where that cannot happen.
    /// </summary>
    public T Run<T>(Func<CollectionSnapshot, T> read, CancellationToken cancellation) => Guard(() =>
    {
        try
        {
            using var snapshot = Acquire();
            return read(snapshot);
        }
        catch (StaleSnapshotException) when (fixedSnapshot is null)
        {
            using var snapshot = state.AcquirePinned(cancellation).Showing(visible);
            return read(snapshot);
        }
    }, cancellation);

    /// <summary>
    /// Takes a pinned snapshot when the first item is asked for, and holds it until the enumerator is disposed.
    /// </summary>
    public IEnumerable<T> Stream<T>(Func<CollectionSnapshot, IEnumerable<T>> read, CancellationToken cancellation)
    {
        using var snapshot = (fixedSnapshot?.Share() ?? state.AcquirePinned(cancellation)).Showing(visible);
        using var items = Guard(() => read(snapshot).GetEnumerator(), cancellation);
        for (Func<bool> moveNext = items.MoveNext; Guard(moveNext, cancellation);) yield return items.Current;
    }

    public IReadOnlyList<Point> Get(GetRequest request, CancellationToken cancellation)
    {
        var encoded = _rules.EncodeIds(request.Ids);
        _rules.Check(request.Include);
        return Run(ReadPoints, cancellation);

        Point[] ReadPoints(CollectionSnapshot snapshot)
        {
            int[] rows = [.. encoded.Select(id => snapshot.Find(id)).Where(row => row != RowTable.NoRow)];
            var reply = new ReplyBuilder(snapshot, request.Include, limits);
            reply.Expect(rows.Length);
            var points = new Point[rows.Length];
            for (var i = 0; i < rows.Length; i++)
            {
                cancellation.ThrowIfCancellationRequested();
                points[i] = reply.Read(rows[i]);
            }
            return points;
        }
    }

    public IEnumerable<Point> Export(Filter? filter, CancellationToken cancellation)
    {
        FilterRules.Check(filter, limits);
        return Stream(ReadMatches, cancellation);

        IEnumerable<Point> ReadMatches(CollectionSnapshot snapshot)
        {
            using var matches = snapshot.Select(filter, cancellation);
            foreach (var row in matches.Rows()) yield return snapshot.Read(row, Parts.All);
        }
    }

    private T Guard<T>(Func<T> read, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        try
        {
            return read();
        }
        catch (Exception failure) when (failure is StaleSnapshotException || StoreErrors.Translate(failure) is not null)
        {
            throw Explain(failure, cancellation);
        }
    }

    /// <summary>
    /// A pinned snapshot goes stale only if the collection is being dropped, or if the store has lost a vector.
    /// </summary>
    private EngineException Explain(Exception failure, CancellationToken cancellation)
    {
        if (StoreErrors.Translate(failure) is { } translated) return translated;
        // Waits for a drop that is under way, after which this throws that the collection is gone.
        state.AcquirePinned(cancellation).Dispose();
        return new EngineException(
            ErrorReason.DataDamaged,
            $"The store does not hold a vector that collection {UserText.Quote(state.Entry.Name)} has indexed.",
            failure);
    }
}
