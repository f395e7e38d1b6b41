using System.Globalization;
using AnnServer.Files.Records;

namespace AnnServer.Files;

/// <param name="Place">The line that it starts on, from 1; in a file without lines, its row, from 0.</param>
internal readonly record struct Row(Point Point, long Place);

/// <summary>Reads a file's points in bounded memory, as many times as it is asked to.</summary>
internal abstract class PointReader(InputFile file, ReadOptions options)
{
    private const int MostSkipsShown = 10;

    public InputFile File => file;

    /// <summary>Null for a format without columns.</summary>
    public Layout? Layout { get; protected init; }

    /// <summary>Of the unnamed vector. Unspecified if the file fills only named ones.</summary>
    public DataKind Kind { get; protected init; } = options.NumbersKind;

    /// <summary>Of dense vectors or bits. Known once a row has been read.</summary>
    public int Dimension => Vectors.Dimension;

    /// <summary>Whether ids come from the file, and so may repeat. Otherwise they are row numbers from 0.</summary>
    public bool HasIds { get; protected init; }

    /// <summary>The metric that the file names, or else the usual one for its kind.</summary>
    public virtual Metric SuggestedMetric => UsualMetric(Kind);

    /// <summary>How many rows the latest whole pass left out for being bad.</summary>
    public long SkippedCount { get; private set; }

    public virtual bool HasLines => true;

    protected ReadOptions Options => options;

    protected VectorMaker Vectors { get; } = new(options);

    public string Describe(long place) => $"{(HasLines ? "line" : "row")} {place}";

    /// <summary>Refuses a file with no rows.</summary>
    /// <param name="metric">Points that have no distance under it are bad rows.</param>
    public IEnumerable<Row> Read(Metric metric = Metric.Unspecified)
    {
        long number = 0;
        long skipped = 0;
        using var rows = Scan().GetEnumerator();
        for (; Guard(static rows => rows.MoveNext(), rows); number++)
        {
            file.Stop.ThrowIfCancellationRequested();
            var (place, make) = rows.Current;
            Point point;
            try
            {
                point = Guard(static make => make(), make);
                if (HasIds && point.Id.Length == 0) throw new BadFileException("the id is missing; --row-ids numbers the rows.");
                if (point.Data is not null) CheckDistance(point.Data, metric);
            }
            catch (BadFileException problem)
            {
                var message = problem.At(Describe(place)).Message;
                if (!options.SkipsBadRows) throw new BadFileException($"{message} --skip-bad-rows leaves such rows out.");
                if (++skipped <= MostSkipsShown) file.Note($"Skipped {message}");
                continue;
            }
            if (!HasIds) point.Id = number.ToString(CultureInfo.InvariantCulture);
            yield return new(point, place);
        }
        if (skipped > 0) file.Note($"Bad rows skipped: {skipped} of {number}.");
        if (number == skipped) throw NoRows();
        SkippedCount = skipped;
    }

    public static BadFileException NoRows() => new("the file has no rows to read.");

    public static Metric UsualMetric(DataKind kind) => kind switch
    {
        DataKind.Bits => Metric.Hamming,
        DataKind.Tokens or DataKind.Text => Metric.Jaccard,
        _ => Metric.Cosine,
    };

    public static void CheckDistance(Data data, Metric metric)
    {
        if (metric == Metric.Cosine && (data.Dense?.Values ?? data.Sparse?.Values) is { } values
            && values.All(value => value == 0))
        {
            throw new BadFileException("a vector of zeros has no cosine distance; --metric euclidean accepts one.");
        }
        if (metric == Metric.Jaccard && data is { Tokens.Tokens.Count: 0 } or { HasText: true, Text: "" })
            throw new BadFileException("an empty text or set has no Jaccard distance.");
    }

    /// <summary>
    /// Gives each row's place, and a function that makes its point until the next row is asked for. A fault in that function
    /// spoils one row, and a fault in the enumeration spoils the rest of the file.
    /// </summary>
    protected abstract IEnumerable<(long Place, Func<Point> Make)> Scan();

    /// <summary>Says what a library's exception means, or gives null for one that should pass.</summary>
    protected virtual BadFileException? Translate(Exception error) => null;

    private TResult Guard<T, TResult>(Func<T, TResult> step, T argument)
    {
        try
        {
            return step(argument);
        }
        catch (Exception error) when (Translate(error) is { } problem)
        {
            throw problem;
        }
    }
}
