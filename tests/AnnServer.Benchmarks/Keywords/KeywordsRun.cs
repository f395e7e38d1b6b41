using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Reports;
using MathNet.Numerics.Statistics;

namespace AnnServer.Benchmarks.Keywords;

/// <param name="Queries">Their sort.</param>
/// <param name="Words">In a query, on average.</param>
/// <param name="OurSeconds">The CPU time of one query.</param>
/// <param name="Fts5Seconds">The same in FTS5.</param>
/// <param name="SharedHits">The share of FTS5's hits that are ours too.</param>
internal sealed record KeywordResult(string Queries, double Words, double OurSeconds, double Fts5Seconds, double SharedHits);

internal sealed record KeywordsResult(int Texts, int Queries, int Rounds, string SqliteVersion, KeywordResult[] Sorts);

/// <summary>The <c>keywords</c> mode: BM25 over WordNet's glosses, against SQLite's FTS5 in the same process.</summary>
internal static class KeywordsRun
{
    private const int K = 10;

    /// <summary>In a round, the queries repeat for at least this long, so that the steps of the clock do not matter.</summary>
    private const double LeastSeconds = 0.25;

    public static async Task<KeywordsResult> MeasureAsync(int queries, int rounds, CancellationToken cancellation)
    {
        var directory = Directory.CreateTempSubdirectory("annserver-keywords-");
        try
        {
            await using var database = await KeywordCollection.OpenAsync(directory, cancellation);
            return await MeasureAsync(new(database, K), queries, rounds, cancellation);
        }
        finally
        {
            directory.Delete(recursive: true);
        }
    }

    private static async Task<KeywordsResult> MeasureAsync(
        KeywordCollection ours, int queries, int rounds, CancellationToken cancellation)
    {
        var texts = DebianData.Glosses();
        Progress.Note($"Loading {texts.Length:N0} glosses");
        using var fts5 = new Fts5Table(texts, K);
        await ours.LoadAsync(texts, cancellation);
        return new(texts.Length, queries, rounds, fts5.Version, Array.ConvertAll(KeywordQueries.Draw(texts, queries), Measure));

        KeywordResult Measure(KeywordQueries sort)
        {
            Progress.Note(sort.Name);

            // This pass also warms both up.
            var hits = Array.ConvertAll(sort.Queries, words => (Ours: ours.Search(words), Theirs: fts5.Search(words)));
            if (hits.Any(pair => pair.Ours.Length != pair.Theirs.Length))
                throw new BenchmarkException($"The two found different numbers of hits for \"{sort.Name}\".");
            var shared = hits.Sum(pair => pair.Ours.Intersect(pair.Theirs).Count())
                / (double)hits.Sum(pair => pair.Theirs.Length);

            var times = Enumerable.Range(0, rounds).Select(_ => (Ours: Time(ours.Search), Theirs: Time(fts5.Search))).ToArray();
            return new(
                sort.Name, sort.Queries.Average(words => words.Length), times.Select(time => time.Ours).Median(),
                times.Select(time => time.Theirs).Median(), shared);

            double Time(Func<string[], int[]> search)
            {
                var cost = default(Cost);
                var passes = 0;
                for (; cost.CpuSeconds < LeastSeconds; passes++)
                {
                    cancellation.ThrowIfCancellationRequested();
                    cost += Cost.Of(() => Array.ForEach(sort.Queries, words => search(words)));
                }

                return cost.CpuSeconds / passes / queries;
            }
        }
    }

    public static Markdown Report(KeywordsResult result)
    {
        var report = new Markdown(
            "Keywords",
            $"The best {K} of WordNet's {result.Texts:N0} glosses by BM25, against FTS5 in SQLite {result.SqliteVersion}. " +
            $"The CPU time of one query, over {result.Queries:N0} queries for each row; the median of {result.Rounds} rounds.",
            Provenance.Now());
        report.Table(result.Sorts,
            ("Query", one => one.Queries),
            ("Words", one => $"{one.Words:F1}"),
            ("AnnServer", one => $"{one.OurSeconds * 1e6:N1} µs"),
            ("FTS5", one => $"{one.Fts5Seconds * 1e6:N0} µs"),
            ("Speed-up", one => $"{one.Fts5Seconds / one.OurSeconds:N1}"),
            ("Hits in common", one => Markdown.Percent(one.SharedHits)));
        return report;
    }
}
