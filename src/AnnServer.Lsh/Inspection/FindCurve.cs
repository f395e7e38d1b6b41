using System.Diagnostics;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Search;

namespace AnnServer.Lsh.Inspection;

/// <summary>The true neighbours that lay in one range of distances from their queries, and how many of them were found.</summary>
internal readonly record struct DistanceClass(double Least, double Most, double Mean, int Neighbours, int Found);

/// <summary>
/// The chance of finding a true neighbour, by its distance. It is measured, by searching around stored rows both as asked and
/// exactly, so it covers every step that can lose one, in every kind of index.
/// </summary>
internal sealed record FindCurve(int Queries, DistanceClass[] Classes)
{
    private const int LeastQueries = 8;
    private const int MostQueries = 500;
    private const int MostNeighbours = 100_000;
    private const int MostClasses = 12;
    private const int LeastClassSize = 50;

    /// <summary>An exact search reads every row, so a large collection gets fewer queries.</summary>
    private static readonly TimeSpan Budget = TimeSpan.FromSeconds(1);

    /// <exception cref="StaleSnapshotException"/>
    public static FindCurve Measure(IndexSnapshot snapshot, int k, Accuracy accuracy, QueryScope scope)
    {
        k = Math.Min(k, snapshot.LiveCount - 1);
        if (k <= 0) return new(0, []);
        var truth = new Neighbour[k];
        var hits = new Neighbour[k];
        var spare = default(Scratch<float>);
        var trials = new List<Trial>();
        var queries = 0;
        var clock = Stopwatch.StartNew();
        foreach (var row in SampleRows(snapshot, Math.Clamp(MostNeighbours / k, LeastQueries, MostQueries)))
        {
            if (queries >= LeastQueries && clock.Elapsed > Budget) break;
            var query = snapshot.Read(row, ref spare);
            snapshot.Search(query, Accuracy.Exact, scope with { ExcludedRow = row }, truth, out _);
            snapshot.Search(query, accuracy, scope with { ExcludedRow = row }, hits, out _);
            queries++;

            // Both lists ascend. They are matched by distance, since either of two rows that tie is a right answer.
            var matched = 0;
            foreach (var (_, distance) in truth)
            {
                var isFound = hits[matched].Distance <= distance;
                trials.Add(new(distance, isFound));
                matched += isFound ? 1 : 0;
            }
        }

        return new(queries, [.. Classify(trials)]);
    }

    /// <summary>Distinct live rows in a random order, so that any first few are a fair sample too.</summary>
    private static IEnumerable<int> SampleRows(IndexSnapshot snapshot, int count)
    {
        var random = SeededRandom.ForSampling();
        var drawn = new HashSet<int>();
        while (drawn.Count < Math.Min(count, snapshot.LiveCount))
            if (random.NextBelow(snapshot.RowCount) is var row && snapshot.IsLive(row) && drawn.Add(row)) yield return row;
    }

    /// <summary>Classes of about equal size, and so of equal precision. Equal distances stay together.</summary>
    private static IEnumerable<DistanceClass> Classify(List<Trial> trials)
    {
        trials.Sort((a, b) => a.Distance.CompareTo(b.Distance));
        var size = Math.Max(LeastClassSize, (trials.Count + MostClasses - 1) / MostClasses);
        for (int start = 0, end; start < trials.Count; start = end)
        {
            end = trials.Count - start < size * 3 / 2 ? trials.Count : start + size;
            while (end < trials.Count && trials[end].Distance == trials[end - 1].Distance) end++;
            var members = trials[start..end];
            var least = members[0].Distance;
            var most = members[^1].Distance;
            var mean = Math.Clamp(members.Average(trial => trial.Distance), least, most);
            yield return new(least, most, mean, members.Count, members.Count(trial => trial.IsFound));
        }
    }

    private readonly record struct Trial(double Distance, bool IsFound);
}
