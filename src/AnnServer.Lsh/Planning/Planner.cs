using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Hashing;
using AnnServer.Lsh.Rows;
using MathNet.Numerics.Statistics;

namespace AnnServer.Lsh.Planning;

/// <summary>Picks the hash space and the family that are foreseen to find the data's own neighbours at the least cost.</summary>
internal static class Planner
{
    private const int LeastPlannedRows = 2048;

    /// <summary>Beyond this, a query rounded to shorts is too coarse to project, and the sample too small to find axes.</summary>
    private const int MostProjectedDimension = 8192;

    /// <summary>A projection loosens guaranteed queries and leans on the sample, so it has to win clearly.</summary>
    private const double ProjectionHandicap = 1.05;

    /// <summary>More tables take memory, so they too have to win clearly.</summary>
    private const double TablesHandicap = 1.05;

    /// <summary>Tables that would probe more than this share of the rows gain little on a scan, which reads in order.</summary>
    private const double HopelessShare = 1.0 / 3;

    /// <summary>
    /// Where the data have no near neighbours of their own, the tables are planned for queries that do, at this chord.
    /// </summary>
    private const double NearChord = 0.7;

    /// <summary>
    /// A component is divided by this power of its variance. At 0, a few components would decide every hash and swell the
    /// buckets; at 0.5, the weak ones would scatter the neighbours.
    /// </summary>
    private const double Whitening = 0.15;

    private static readonly int[] ComponentCounts = [4, 8, 12, 16, 24, 32, 48, 64, 96, 128];

    public static TablePlan Plan(EmbeddedRows rows, Frame frame, ByteCodes codes, IndexOptions options)
    {
        var sample = rows.Source.Rows.Length < LeastPlannedRows ? null : DataSample.Draw(rows, frame, codes);
        if (sample is not { Queries.Length: > 0, Background.Length: > 0 }) return ForFewRows(frame, options);

        // A width that the user gave is in the units of the vectors, which a projection would change. And an embedding's
        // queries are unlike its points, so what the points show of a projection would not hold for them.
        var mayProject = options.BucketWidth is null && frame.Embedding.Space.IsDirect;
        var tables = options.Tables is { } given
            ? [given]
            : FamilyChoices.Tables(frame.Dimension, sample.Count, rows.Source.HasArchive, options.Family);
        return Plan(sample, options, tables, mayProject && frame.Dimension <= MostProjectedDimension);
    }

    /// <summary>The numbers of tables that may be used come in ascending order.</summary>
    public static TablePlan Plan(DataSample sample, IndexOptions options, int[] tables, bool mayProject)
    {
        var frame = sample.Frame;
        options = options with { Tables = tables[0] };
        var whole = new MappedSample(sample, new WholeSpace(frame));
        var best = Cheapest(whole, Nearest(whole), frame, options);
        if (mayProject)
        {
            var projected = Projections(sample)
                .Select(space => new MappedSample(sample, space))
                .Select(mapped => Cheapest(mapped, Nearest(mapped), frame, options))
                .MinBy(choice => choice.TotalCost);
            if (projected?.TotalCost * ProjectionHandicap < best.TotalCost) best = projected!;
        }

        var isHopeless = best.ProbingCost > HopelessShare * sample.Count;
        if (isHopeless) best = Cheapest(whole, Imagined(whole), frame, options);
        foreach (var count in isHopeless ? [] : tables[1..])
        {
            var more = Cheapest(best.Sample, Nearest(best.Sample), frame, options with { Tables = count });
            if (more.TotalCost * TablesHandicap < best.TotalCost) best = more;
        }

        var calibration = best.Sample == whole ? Calibration.None : Calibration.Fit(best.Family, best.Sample);
        return new(best.Sample.Space, best.Family, new(best.Family, calibration), best.ProbingCost);
    }

    public static TablePlan ForFewRows(Frame frame, IndexOptions options)
    {
        var family = FamilyChoices.ForFewRows(options, frame.Unit * frame.Embedding.Unit);
        return new(new WholeSpace(frame), family, new(family, Calibration.None), double.PositiveInfinity);
    }

    private static Choice Cheapest(MappedSample sample, NeighbourPair[][] neighbours, Frame frame, IndexOptions options)
    {
        var typicalDistance = Math.Max(1e-9, neighbours.SelectMany(pairs => pairs).Select(pair => pair.Hashed.Distance).Median());
        var weight = (double)FamilyChoices.EntryBytes(frame.Dimension) / FamilyChoices.EntryBytes(dimension: 1);
        return FamilyChoices.For(options, frame, sample, typicalDistance)
            .Select(family => new Choice(sample, family, ProbingCost.Estimate(family, sample, neighbours, weight), weight))
            .MinBy(choice => choice.TotalCost)!;
    }

    /// <summary>About the ten nearest; at least three, since in a large segment only a sample was searched.</summary>
    private static NeighbourPair[][] Nearest(MappedSample sample) =>
        [.. sample.Neighbours.Select(pairs => pairs.Where((pair, place) => place < 3 || pair.Rank <= 10).ToArray())];

    private static NeighbourPair[][] Imagined(MappedSample sample) => [.. sample.Neighbours.Select(pairs =>
    {
        var norm = pairs[0].Hashed.QueryNorm;
        return new[] { new NeighbourPair(1, new(NearChord * norm, norm, norm), new(NearChord * norm, norm, norm)) };
    })];

    private static IEnumerable<HashSpace> Projections(DataSample sample)
    {
        var framed = new FramedVector();
        var directions = Array.ConvertAll(sample.Background, vector =>
        {
            framed.Load(sample.Frame, vector);
            return framed.Direction.ToArray();
        });
        var components = PrincipalComponents.Find(directions, ComponentCounts[^1]);
        return ComponentCounts.Select(count => Math.Min(count, components.Length)).Where(count => count > 1).Distinct()
            .Select(count => new PrincipalSpace([.. components[..count].Select(one => Weighted(one, components[count - 1]))]));

        static float[] Weighted(Component component, Component weakest)
        {
            var weight = (float)Math.Pow(weakest.Variance / component.Variance, Whitening);
            return Array.ConvertAll(component.Axis, entry => entry * weight);
        }
    }

    /// <summary>A scan waits for memory, so an entry's cost is weighed by its size.</summary>
    private sealed record Choice(MappedSample Sample, HashFamily Family, double ProbingCost, double EntryWeight)
    {
        public double TotalCost => EntryWeight * ProbingCost + Sample.Space.Cost + Family.HashingCost(Sample.Space.Dimension);
    }
}
