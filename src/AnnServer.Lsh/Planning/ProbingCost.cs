using AnnServer.Lsh.Hashing;

namespace AnnServer.Lsh.Planning;

/// <summary>
/// Foresees, without building any table, the entries and buckets that a family would probe for the trial queries. It plays the
/// stopping rule: each query's level follows from its predicted separation, scaled until the true ones give the recall.
/// </summary>
internal static class ProbingCost
{
    /// <summary>The tables' part of the misses at a recall of 0.95.</summary>
    private const double Miss = 0.035;

    /// <summary>In entries that each cost the weight times one of the smallest size.</summary>
    public static double Estimate(HashFamily family, MappedSample sample, NeighbourPair[][] neighbours, double entryWeight)
    {
        var table = family.Misses;
        var levels = Enumerable.Range(0, MissTable.Steps + 1).Select(step => table.LevelToMiss(Miss, step, family.Tables))
            .ToArray();
        var predicted = Array.ConvertAll(neighbours, pairs => pairs.Average(pair => pair.Predicted(family)));
        var steps = Array.ConvertAll(neighbours, pairs => Array.ConvertAll(pairs, pair => Step(pair.Separation(family))));

        var low = 1.0 / 16;
        var high = 16.0;
        for (var round = 0; round < 10; round++)
        {
            var scale = Math.Sqrt(low * high);
            var missed = steps.Select((mine, q) => Missed(mine, levels[Step(predicted[q] * scale)])).Average();
            (low, high) = missed <= Miss ? (low, scale) : (scale, high);
        }

        return sample.Crowds(family).Select((crowd, q) => Cost(crowd, levels[Step(predicted[q] * high)])).Average();

        int Step(double separation) => (int)(table.Position(separation) + 0.5f);

        // A query that the tables cannot serve is scanned, and misses nothing.
        double Missed(int[] mine, int level) => level == table.Levels
            ? 0
            : mine.Average(step => Math.Pow(1 - table.Found(step)[level], family.Tables));

        double Cost(float[] crowd, int level)
        {
            if (level == table.Levels) return sample.Count;
            var inOneTable = Costs.OfProbe / entryWeight * table.Buckets(level);
            for (var step = 0; step < MissTable.Steps; step++) inOneTable += crowd[step] * table.Found(step)[level];
            return Math.Min(sample.Count, family.Tables * inOneTable);
        }
    }
}
