using AnnServer.Engine.Auditing;
using AnnServer.Engine.Tests.Support;
using AnnServer.Lsh.Search;
using CsCheck;

namespace AnnServer.Engine.Tests;

/// <summary>The update alone, against simulated indexes.</summary>
public sealed class RecallDebtTests
{
    private static readonly Accuracy Usual = Accuracy.Expected(0.95);

    /// <summary>The index may do anything, and may look at the effort, as long as an exact search misses nothing.</summary>
    [Fact]
    public void No_stretch_of_audits_falls_short_by_more_than_ten_in_all_whatever_the_queries()
    {
        var recalls = Gen.OneOf(Gen.Double[0.01, 0.99], Gen.Double[0.99, 0.999998]);
        foreach (var (recall, seed) in Gen.Select(recalls, Gen.Int).Draw(200, seed: 1))
        {
            var debt = new RecallDebt(Accuracy.Expected(recall));
            var random = new Random(seed);
            double sum = 0;
            double leastSum = 0;
            for (int audit = 0, manner = 0; audit < 3000; audit++)
            {
                if (random.Next(300) == 0) manner = random.Next(5);
                var effort = debt.Effort;
                double[] byManner = [0, 1, random.NextDouble(), recall * 0.98, Math.Pow(effort.Recall, 20)];
                var delivered = effort.IsExact ? 1 : byManner[manner];
                debt.Add(delivered);

                sum += recall - delivered;
                leastSum = Math.Min(leastSum, sum);
                Assert.True(sum - leastSum <= 10 && effort.Recall >= recall && effort is { Recall: <= 1, IsGuaranteed: false });
            }
        }
    }

    /// <summary>A k of 1 also stands for hits that are found or missed together, which is the noisiest case.</summary>
    [Theory]
    [InlineData(1, 1.0)]
    [InlineData(1, 0.9)]
    [InlineData(10, 1.0)]
    [InlineData(10, 0.9)]
    public void Noise_adds_little_where_the_index_already_delivers(int k, double missFactor)
    {
        const int Audits = 200_000;
        var delivered = Run(new RecallDebt(Usual), k, missFactor, Audits);

        Assert.InRange(delivered, 0.95 - RecallDebt.Bound / Audits, k == 1 ? 0.96 : 0.956);
    }

    [Theory]
    [InlineData(1.4)]
    [InlineData(16)]
    [InlineData(1000)]
    public void Effort_rises_as_far_as_is_needed_and_sinks_back_to_the_request(double missFactor)
    {
        var debt = new RecallDebt(Usual);

        Run(debt, k: 10, missFactor, audits: 500);
        Assert.InRange(Run(debt, k: 10, missFactor, audits: 2000), 0.948, 0.952);
        Run(debt, k: 10, missFactor: 0.6, audits: 500);

        Assert.Equal(Usual, debt.Effort);
    }

    /// <summary>The mean recall from an index that misses this many times as often as it is allowed to.</summary>
    private static double Run(RecallDebt debt, int k, double missFactor, int audits)
    {
        var random = new Random(audits);
        var sum = 0.0;
        for (var audit = 0; audit < audits; audit++)
        {
            var miss = missFactor * debt.Effort.Failure;
            var recall = (double)Enumerable.Range(0, k).Count(_ => random.NextDouble() >= miss) / k;
            debt.Add(recall);
            sum += recall;
        }
        return sum / audits;
    }
}
