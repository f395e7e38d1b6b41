using AnnServer.Benchmarks.Contenders;
using AnnServer.Lsh;
using AnnServer.Lsh.Search;
using AnnServer.Testing.HardCases;

namespace AnnServer.Benchmarks.Recall;

/// <summary>One case on one index: means over its queries, and the standard error of the recall.</summary>
internal sealed record CaseResult(
    string Set, string Space, string Family, string Case, double Recall, double Error, double Estimated, double Entries,
    double Reranks);

/// <summary>Puts the hard cases to an index in this process, where no audit corrects it.</summary>
internal sealed record RecallRun(string SetName, HardSet Set, RecallSpace Space, double Recall, ulong Seed)
{
    public const string DefaultFamily = "Default";

    public static string NameOf(FamilyKind? family) => family?.ToString() ?? DefaultFamily;

    /// <summary>The cases with deletions must come last.</summary>
    public List<CaseResult> Measure(FamilyKind? family, (HardCase Case, Trial[] Trials)[] solved)
    {
        using var index = new PointIndex(Space.Of(Set.Points[0].Vector.Length), new(Seed) { Family = family });
        foreach (var point in Set.Points) index.Add(Space.Encode(point.Vector));
        LshIndex.Settle(index);
        List<CaseResult> results = [];
        foreach (var (hard, trials) in solved)
        {
            if (hard.Sort == QuerySort.Deleted) DeleteTopics(index);
            using var snapshot = index.Acquire();
            var answers = new (double Recall, SearchStats Stats)[trials.Length];
            Parallel.For(0, trials.Length, i => answers[i] = Ask(snapshot, hard, trials[i]));
            var mean = answers.Average(one => one.Recall);
            var variance = answers.Sum(one => (one.Recall - mean) * (one.Recall - mean)) / Math.Max(1, answers.Length - 1);
            results.Add(new(
                SetName, $"{Space}", NameOf(family), hard.Name, mean, Math.Sqrt(variance / answers.Length),
                answers.Average(one => one.Stats.EstimatedRecall), answers.Average(one => one.Stats.EntriesScanned),
                answers.Average(one => one.Stats.CandidatesReranked)));
        }

        return results;
    }

    private void DeleteTopics(PointIndex index)
    {
        for (var row = 0; row < Set.Points.Length; row++)
            if (HardSet.IsDeleted(Set.Points[row])) index.Remove(row);
        index.Publish();
    }

    private (double Recall, SearchStats Stats) Ask(IndexSnapshot snapshot, HardCase hard, Trial trial)
    {
        var scope = new QueryScope { Filter = trial.Filter is { } bits ? snapshot.Restrict(bits.ToArray()) : null };
        var query = Space.Encode(trial.Query);
        var accuracy = Accuracy.Expected(Recall);
        var nearest = new Neighbour[hard.K];
        IEnumerable<Neighbour> hits = hard.IsWithin
            ? snapshot.FindWithin(query, trial.Radius, accuracy, scope, out var stats)
            : nearest[..snapshot.Search(query, accuracy, scope, nearest, out stats)];
        return (trial.Recall(hits.Select(hit => hit.Row)), stats);
    }
}
