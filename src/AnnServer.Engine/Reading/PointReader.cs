using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Rows;
using AnnServer.Engine.Validation;
using AnnServer.Lsh;

namespace AnnServer.Engine.Reading;

/// <summary>Gives each read one view of the collection, from its start to its end.</summary>
/// <param name="fixedView">A pinned view for all reads, which must outlast them; null for the latest.</param>
internal sealed class PointReader(CollectionState state, Limits limits, ReadView? fixedView)
{
    private readonly PointRules _rules = new(state.Entry, limits);

    public CollectionSettings Settings => state.Entry.Settings;

    public ReadView Acquire() => fixedView?.Share() ?? state.Acquire();

    /// <summary>
    /// If a write takes a vector from under <paramref name="read"/>, it runs once more, on a view where that cannot happen.
    /// </summary>
    public T Run<T>(Func<ReadView, T> read, CancellationToken cancellation) => Guard(() =>
    {
        try
        {
            using var view = Acquire();
            return read(view);
        }
        catch (StaleSnapshotException) when (fixedView is null)
        {
            using var view = state.AcquirePinned(cancellation);
            return read(view);
        }
    }, cancellation);

    /// <summary>Takes a pinned view when the first item is asked for, and holds it until the enumerator is disposed.</summary>
    public IEnumerable<T> Stream<T>(Func<ReadView, IEnumerable<T>> read, CancellationToken cancellation)
    {
        using var view = fixedView?.Share() ?? state.AcquirePinned(cancellation);
        using var items = Guard(() => read(view).GetEnumerator(), cancellation);
        for (Func<bool> moveNext = items.MoveNext; Guard(moveNext, cancellation);) yield return items.Current;
    }

    public IReadOnlyList<Point> Get(IReadOnlyList<string> ids, CancellationToken cancellation)
    {
        var encoded = _rules.EncodeIds(ids);
        return Run(ReadPoints, cancellation);

        Point[] ReadPoints(ReadView view)
        {
            int[] rows = [.. encoded.Select(id => view.Find(id)).Where(row => row != RowTable.NoRow)];
            var reply = new ReplyBuilder(view, Parts.All, limits);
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

        IEnumerable<Point> ReadMatches(ReadView view)
        {
            using var matches = view.Select(filter, out _, cancellation);
            foreach (var row in matches.Rows()) yield return view.Read(row, Parts.All);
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

    /// <summary>A pinned view goes stale only if the collection is being dropped, or if the store has lost a vector.</summary>
    private EngineException Explain(Exception failure, CancellationToken cancellation)
    {
        if (StoreErrors.Translate(failure) is { } translated) return translated;
        // Waits for a drop that is under way, after which this throws that the collection is gone.
        state.AcquirePinned(cancellation).Dispose();
        return new EngineException(
            ErrorKind.DataLoss,
            $"The store does not hold a vector that collection {UserText.Quote(state.Entry.Name)} has indexed.",
            failure);
    }
}
