using AnnServer.Lsh.Elementary;
using AnnServer.Lsh.Planning;

namespace AnnServer.Lsh.Joining;

/// <summary>L tables of k hashes.</summary>
internal sealed record JoinPlan(ElementaryFamily Family, int Hashes, int Tables)
{
    /// <summary>A pair whose <see cref="Signature"/>s differ in more bits is not measured. Null for no signatures.</summary>
    public int? MostDiffering { get; init; }

    /// <summary>The share of the foreseen time that goes to hashing.</summary>
    public double HashingShare { get; init; }

    public int HashesToDraw => Math.Max(Tables * Hashes, MostDiffering is null ? 0 : Signature.Bits);
}

/// <summary>
/// A join knows its radius, so it makes tables of its own. For each k, L is the least that finds a pair at the radius with the
/// chance that was asked; a sample of the distances then shows which is quickest.
/// </summary>
internal static class JoinPlanner
{
    private const int MostHashes = 64;
    private const int MostTables = 128;

    /// <summary>Keeps the keys within 1 GiB, and the slabs' matrix within 256 MB.</summary>
    private const double MostKeys = 1 << 28;
    private const double MostMatrixEntries = Families.MaxMatrixEntries;

    /// <summary>The part of the allowed failure for signatures that overstate a distance.</summary>
    private const double SignatureShare = 0.1;

    private const double NanosecondsToSort = 60;
    private const double NanosecondsToDraw = 40;
    private const double NanosecondsPerSignature = 1.5;

    /// <summary>Null when comparing all pairs is quicker.</summary>
    public static JoinPlan? Plan(JoinMembers members, JoinSpace space)
    {
        var hashedBytes = space.Hashed.PointBytes ?? members.MeanPointBytes;
        var perPair = Nanoseconds.OfDistance(members.MeanPointBytes);
        var best = (JoinPlan?)null;
        var leastCost = members.PairCount * perPair;
        var sample = new Lazy<DistanceSample>(() => Sample(members, space, hashedBytes));
        foreach (var family in space.Families)
        {
            var entriesPerHash = family is Slabs or Hyperplanes ? space.Hashed.Dimension : 0.0;
            foreach (var plan in PlansOf(family, space))
            {
                if (plan.Tables > MostKeys / members.Count || plan.HashesToDraw * entriesPerHash > MostMatrixEntries) break;
                var hashing = plan.HashesToDraw * (members.Count * family.Cost(hashedBytes) + entriesPerHash * NanosecondsToDraw);
                var cost = hashing + (double)plan.Tables * members.Count * NanosecondsToSort;
                if (cost >= leastCost) break;

                cost += members.PairCount * sample.Value.Mean(distance => CostOfPair(plan, family.Collision(distance), perPair));
                if (cost >= leastCost) continue;
                best = plan with { HashingShare = hashing / cost };
                leastCost = cost;
            }
        }

        return best;
    }

    /// <summary>By rising k. With signatures it starts at 0, which compares those of all the pairs.</summary>
    private static IEnumerable<JoinPlan> PlansOf(ElementaryFamily family, JoinSpace space)
    {
        var collision = family.Collision(space.Radius);
        int? mostDiffering = family is Hyperplanes ? Signature.MostDiffering(collision, space.Failure * SignatureShare) : null;
        var failure = space.Failure * (mostDiffering is null ? 1 : 1 - SignatureShare);
        if (mostDiffering is not null) yield return new(family, Hashes: 0, Tables: 1) { MostDiffering = mostDiffering };
        for (var hashes = 1; hashes <= MostHashes; hashes++)
        {
            var tables = Textbook.Tables(collision, hashes, failure);
            if (tables > MostTables) break;
            yield return new(family, hashes, (int)tables) { MostDiffering = mostDiffering };
        }
    }

    /// <summary>A pair is met in every table where it collides, and measured in the first, if its signatures pass.</summary>
    private static double CostOfPair(JoinPlan plan, double collision, double toMeasure)
    {
        var meetings = plan.Tables * Math.Pow(collision, plan.Hashes);
        var pastSignatures = meetings * Nanoseconds.OfEntry + Math.Min(1, meetings) * (toMeasure + Nanoseconds.OfCacheMiss);
        return plan.MostDiffering is { } most
            ? meetings * NanosecondsPerSignature + Signature.ChanceToPass(collision, most) * pastSignatures
            : pastSignatures;
    }

    private static DistanceSample Sample(JoinMembers members, JoinSpace space, double hashedBytes)
    {
        var random = SeededRandom.ForSampling();
        var count = DistanceSample.AffordablePoints(hashedBytes);
        return DistanceSample.Between(
            space.Hashed, Draw(
                0, members.FirstSideCount), members.IsSelfJoin ? null : Draw(members.FirstSideCount, members.Count));

        byte[][] Draw(int start, int end) => Array.ConvertAll(
            random.Sample([.. Enumerable.Range(start, end - start)], count),
            member => space.Map(members.Read(member)).Bytes.ToArray());
    }
}
