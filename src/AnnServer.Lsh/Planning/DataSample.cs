using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Rows;
using AnnServer.Lsh.Search;

namespace AnnServer.Lsh.Planning;

/// <summary>
/// A stored point that plays a query, and its nearest neighbours, with the rank that each would have among all rows.
/// </summary>
internal sealed record TrialQuery(float[] Vector, (float[] Vector, double Rank)[] Neighbours);

/// <summary>What the planner knows of a segment's data. It depends on no hash function that it is used to choose.</summary>
internal sealed record DataSample(Frame Frame, int Count, float[][] Background, TrialQuery[] Queries)
{
    /// <summary>
    /// The places, among a query's neighbours in the searched rows, that are kept. The far ones show the trend.
    /// </summary>
    private static readonly int[] KeptPlaces = [1, 2, 3, 4, 5, 6, 8, 10, 13, 17, 23, 32];

    public static DataSample Draw(EmbeddedRows vectors, Frame frame, ByteCodes codes)
    {
        // The sizes bound the work and the memory at any dimension.
        var source = vectors.Source;
        var random = SeededRandom.ForSampling();
        var background = Rows(floats: 2 << 20, least: 64, most: Math.Clamp(source.Rows.Length / 8, 256, 4096));
        var queries = Rows(floats: 256 << 10, least: 8, most: 128).Select(vectors.CopyAsQuery).OfType<float[]>().ToArray();
        var searched = Rows(floats: 16 << 20, least: 1024, most: 128 << 10);

        var nearest = FindNearest(source, frame, codes, queries, searched);
        var rowsPerSearched = (double)source.Rows.Length / searched.Length;
        var trials = queries.Select((query, i) => new TrialQuery(query, [.. Neighbours(nearest[i])]))
            .Where(trial => trial.Neighbours.Length > 0);
        return new(frame, source.Rows.Length, [.. background.Select(vectors.Copy).OfType<float[]>()], [.. trials]);

        int[] Rows(int floats, int least, int most) =>
            random.Sample(source.Rows, Math.Clamp(floats / frame.Dimension, least, most));

        IEnumerable<(float[], double)> Neighbours(StandIns found)
        {
            var rows = found.Items.ToArray().OrderBy(item => item.Distance).Select(item => item.Row).ToArray();
            foreach (var place in KeptPlaces.Where(place => place <= rows.Length))
                if (vectors.Copy(rows[place - 1]) is { } vector) yield return (vector, (place - 0.5) * rowsPerSearched + 0.5);
        }
    }

    /// <summary>A scan of the codes, a cache's worth at a time. A query's own row and its copies are left out.</summary>
    private static StandIns[] FindNearest(RowSource source, Frame frame, ByteCodes codes, float[][] queries, int[] rows)
    {
        const int QueriesPerTask = 16;
        var nearest = new StandIns[queries.Length];
        source.InParallel((queries.Length + QueriesPerTask - 1) / QueriesPerTask, () => task =>
        {
            var first = task * QueriesPerTask;
            var prepared = queries.Skip(first).Take(QueriesPerTask).Select((query, i) =>
            {
                (nearest[first + i] = new()).Reset(KeptPlaces[^1]);
                var one = new PreparedQuery();
                one.Load(frame, query);
                return one.Quantised;
            }).ToArray();

            for (var r = 0; r < rows.Length; r++)
            {
                codes.Fetch(rows[Math.Min(r + 2, rows.Length - 1)]);
                for (var i = 0; i < prepared.Length; i++)
                {
                    var (squared, error) = codes.Measure(rows[r], prepared[i]);
                    if (squared < nearest[first + i].Bound && squared > error * error)
                        nearest[first + i].Offer(new(rows[r], squared));
                }
            }
        });
        return nearest;
    }
}
