using AnnServer.Lsh.Forest;
using AnnServer.Lsh.Search;

namespace AnnServer.Lsh.Joining;

/// <summary>A row of the first side, and one of the other. In a join of a side with itself, the first is the lower.</summary>
internal readonly record struct RowPair(int Row, int OtherRow, double Distance);

/// <summary>
/// The pairs last until the next step. There may be none. The progress rises to 1, which only the last step has.
/// </summary>
internal readonly record struct JoinStep(IReadOnlyList<RowPair> Pairs, double Progress);

/// <summary>
/// Finds the pairs within a radius, each once. It hashes every point, and then sorts one table at a time and compares the
/// points of each bucket. It does work only when asked for a step, and its memory does not grow with the pairs.
/// </summary>
internal static class PairJoin
{
    private const int MembersPerStep = 256;
    private const double AlmostDone = 0.999;

    /// <param name="side">The first rows.</param>
    /// <param name="other">Rows of the same space; null to pair the first with each other.</param>
    /// <param name="radius">Inclusive.</param>
    /// <param name="accuracy">Either kind of recall is the least chance of finding each pair.</param>
    /// <param name="cancellation">Looked at in every step.</param>
    public static IEnumerable<JoinStep> Run(
        JoinSide side, JoinSide? other, double radius, Accuracy accuracy, CancellationToken cancellation)
    {
        var members = new JoinMembers(side, other);
        var seed = side.Snapshot.Context.Options.Seed;
        var space = accuracy.IsExact ? null : new JoinSpace(members, radius, accuracy.Failure, seed, cancellation);
        var plan = space is null ? null : JoinPlanner.Plan(members, space);

        using var hashes = new JoinHashes(plan, members.Count, seed);
        var tables = hashes.Tables;
        var hashingShare = plan?.HashingShare ?? 0;
        for (var member = 0; plan is not null && member < members.Count; member++)
        {
            cancellation.ThrowIfCancellationRequested();
            hashes.Add(member, space!.Map(members.Read(member)));
            if (member % MembersPerStep == 0) yield return new([], AlmostDone * hashingShare * member / members.Count);
        }

        using var sorted = new SortedTables(tables: 1, members.Count);
        int[] all = [.. Enumerable.Range(0, members.Count)];
        var buckets = new BucketJoin(members, radius, hashes, sorted);
        for (var table = 0; table < tables && members.Count > 0; table++)
        {
            sorted.Fill(table: 0, all, hashes.Keys[table..], stride: tables);
            foreach (var done in buckets.Compare(table))
            {
                cancellation.ThrowIfCancellationRequested();
                yield return new(buckets.Pairs, AlmostDone * (hashingShare + (1 - hashingShare) * (table + done) / tables));
            }
        }

        yield return new([], 1);
    }
}
