using AnnServer.Lsh.Elementary;
using AnnServer.Lsh.Planning;

namespace AnnServer.Lsh.Joining;

/// <summary>L tables of k hashes, and the share of the foreseen time that goes to hashing.</summary>
internal sealed record JoinPlan(ElementaryFamily Family, int Hashes, int Tables, double HashingShare);

/// <summary>
/// A join knows its radius, so it makes tables of its own. For each k, L is the least that finds a pair at the radius with the
/// chance that was asked; a sample of the distances then shows which is quickest.
/// </summary>
internal static class JoinPlanner
{
    private const int MostHashes = 64, MostTables = 128;

    /// <summary>Keeps the keys within 1 GiB, and the slabs' matrix within 256 MB.</summary>
    private const double MostKeys = 1 << 28, MostMatrixEntries = Families.MaxMatrixEntries;

    private const double NanosecondsToSort = 60, NanosecondsToDraw = 40;

    /// <summary>Null when comparing all pairs is quicker.</summary>
    public static JoinPlan? Plan(JoinMembers members, JoinSpace space)
    {
        var hashedBytes = space.Hashed.PointBytes ?? members.MeanPointBytes;
        var perPair = Nanoseconds.OfDistance(members.MeanPointBytes);
        var (best, leastCost) = ((JoinPlan?)null, members.PairCount * perPair);
        var sample = new Lazy<DistanceSample>(() => Sample(members, space, hashedBytes));
        foreach (var family in space.Families)
        {
            var entriesPerHash = family is Slabs slabs ? slabs.Dimension : 0.0;
            for (var hashes = 1; hashes <= MostHashes; hashes++)
            {
                var tables = Textbook.Tables(family.Collision(space.Radius), hashes, space.Failure);
                if (tables > Math.Min(MostTables, MostKeys / members.Count)) break;
                if (tables * hashes * entriesPerHash > MostMatrixEntries) break;
                var hashing = tables * hashes * (members.Count * family.Cost(hashedBytes) + entriesPerHash * NanosecondsToDraw);
                var cost = hashing + tables * members.Count * NanosecondsToSort;
                if (cost >= leastCost) break;

                // A pair is met in every table where it collides, and measured in the first.
                cost += members.PairCount * sample.Value.Mean(distance =>
                {
                    var meetings = tables * Math.Pow(family.Collision(distance), hashes);
                    return meetings * Nanoseconds.OfEntry + Math.Min(1, meetings) * (perPair + Nanoseconds.OfCacheMiss);
                });
                if (cost < leastCost) (best, leastCost) = (new(family, hashes, (int)tables, hashing / cost), cost);
            }
        }

        return best;
    }

    private static DistanceSample Sample(JoinMembers members, JoinSpace space, double hashedBytes)
    {
        var (random, count) = (SeededRandom.ForSampling(), DistanceSample.AffordablePoints(hashedBytes));
        return DistanceSample.Between(
            space.Hashed, Draw(
                0, members.FirstSideCount), members.IsSelfJoin ? null : Draw(members.FirstSideCount, members.Count));

        byte[][] Draw(int start, int end) => Array.ConvertAll(
            random.Sample([.. Enumerable.Range(start, end - start)], count),
            member => space.Map(members.Read(member)).Bytes.ToArray());
    }
}
