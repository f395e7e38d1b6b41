using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Hashing;
using AnnServer.Lsh.Tables;
using MathNet.Numerics.Statistics;

namespace AnnServer.Lsh.Planning;

/// <summary>Picks the hash space and the family that are foreseen to find the data's own neighbours at the least cost.</summary>
internal static class Planner
{
    private const int LeastPlannedRows = 2048;

    /// <summary>Beyond this, a query rounded to shorts is too coarse to project, and the sample too small to find axes.</summary>
    private const int MostProjectedDimension = 8192;

    /// <summary>A projection loosens guaranteed queries and leans on the sample, so it has to win clearly.</summary>
    private const double ProjectionHandicap = 1.15;

    /// <summary>Tables that would probe more than this share of the rows are no better than a scan.</summary>
    private const double HopelessShare = 0.5;

    /// <summary>Where the data have no near neighbours of their own, the tables are planned for queries that do, at this chord.</summary>
    private const double NearChord = 0.7;

    private static readonly int[] ComponentCounts = [4, 8, 12, 16, 24, 32, 48, 64, 96, 128];

    public static TablePlan Plan(RowSource source, Frame frame, ByteCodes codes, IndexOptions options)
    {
        var clock = System.Diagnostics.Stopwatch.StartNew();
        var whole = new WholeSpace(frame);
        if (source.Rows.Length < LeastPlannedRows || DataSample.Draw(source, frame, codes) is not { Queries.Length: > 0, Background.Length: > 0 } sample)
            return ForFewRows(frame, options);

        if (Tune.Log) Console.WriteLine($"sample {clock.ElapsedMilliseconds}");
        var wholeSample = new MappedSample(sample, whole);
        var best = Cheapest(wholeSample, Nearest(wholeSample), frame, options);
        var cost = Tune.M > 0 ? 1e30 : best.TotalCost / ProjectionHandicap;

        // A width that the user gave is in the units of the vectors, which a projection would change.
        if (options.BucketWidth is null && frame.Dimension <= MostProjectedDimension && Tune.M != 0)
        {
            foreach (var space in Projections(sample).Where(s => Tune.M < 0 || s.Dimension == Tune.M))
            {
                var mapped = new MappedSample(sample, space);
                var choice = Cheapest(mapped, Nearest(mapped), frame, options);
                if (choice.TotalCost < cost) (best, cost) = (choice, choice.TotalCost);
                if (Tune.Log) Console.WriteLine($"t {clock.ElapsedMilliseconds}");
            }
        }

        if (best.ProbingCost > HopelessShare * sample.Count) best = Cheapest(wholeSample, Imagined(wholeSample), frame, options);
        var calibration = best.Sample == wholeSample ? Calibration.None : Calibration.Fit(best.Family, best.Sample);
        if (Tune.Log) Console.WriteLine($"CHOSE m={best.Sample.Space.Dimension} {best.Family.Kind} k={best.Family.Hashes} bits={best.Family.KeyBits} cost {best.TotalCost:F0} cal {Math.Exp(calibration.LogScale):F3} {calibration.RankExponent:F3} {calibration.Spread[calibration.Spread.Length * 84 / 100]:F3} {calibration.Spread[^1]:F3} {clock.ElapsedMilliseconds} ms");
        return new(best.Sample.Space, best.Family, new(best.Family, calibration), best.ProbingCost);
    }

    public static TablePlan ForFewRows(Frame frame, IndexOptions options)
    {
        var family = FamilyChoices.ForFewRows(options, frame.Unit);
        return new(new WholeSpace(frame), family, new(family, Calibration.None), double.PositiveInfinity);
    }

    private static Choice Cheapest(MappedSample sample, NeighbourPair[][] neighbours, Frame frame, IndexOptions options)
    {
        var typicalDistance = Math.Max(1e-9, neighbours.SelectMany(pairs => pairs).Select(pair => pair.Hashed.Distance).Median());
        var choices = FamilyChoices.For(options, frame, sample, typicalDistance)
            .Select(family => new Choice(sample, family, ProbingCost.Estimate(family, sample, neighbours))).ToArray();
        if (Tune.Log) Console.WriteLine($"m={sample.Space.Dimension}: " + string.Join(" ", choices.OrderBy(c => c.TotalCost).Take(7).Select(c => $"{c.Family.Kind.ToString()[0]}{c.Family.Hashes}/{c.Family.KeyBits}={c.TotalCost:F0}")));
        return choices.MinBy(choice => choice.TotalCost)!;
    }

    /// <summary>About the ten nearest; at least three, since in a large segment only a sample was searched.</summary>
    private static NeighbourPair[][] Nearest(MappedSample sample) =>
        [.. sample.Neighbours.Select(pairs => pairs.Where((pair, place) => place < 3 || pair.Rank <= 10).ToArray())];

    private static NeighbourPair[][] Imagined(MappedSample sample) => [.. sample.Neighbours.Select(pairs =>
    {
        var norm = pairs[0].Hashed.QueryNorm;
        return new[] { new NeighbourPair(1, new(NearChord * norm, norm, norm), new(NearChord * norm, norm, norm)) };
    })];

    /// <summary>
    /// The leading components, each divided by the fourth root of its variance. Unweighted, a few components would decide every
    /// hash and swell the buckets; fully whitened, the weak ones would scatter the neighbours.
    /// </summary>
    private static IEnumerable<HashSpace> Projections(DataSample sample)
    {
        var framed = new FramedVector();
        var directions = Array.ConvertAll(sample.Background, vector =>
        {
            framed.Load(sample.Frame, vector);
            return framed.Direction.ToArray();
        });
        var components = PrincipalComponents.Find(directions, ComponentCounts[^1]);
        foreach (var count in ComponentCounts.Select(count => Math.Min(count, components.Length)).Where(count => count > 1).Distinct())
        {
            yield return new PrincipalSpace([.. components.Take(count).Select(component =>
                Array.ConvertAll(component.Axis, entry => entry * (float)Math.Pow(components[count - 1].Variance / component.Variance, Tune.Alpha)))]);
        }
    }

    private sealed record Choice(MappedSample Sample, HashFamily Family, double ProbingCost)
    {
        public double TotalCost => ProbingCost + Sample.Space.Cost + Family.HashingCost(Sample.Space.Dimension);
    }
}
