using System.Collections.Concurrent;
using System.Numerics.Tensors;

namespace AnnServer.Lsh.Hashing;

/// <summary>How one hash behaves. Equal models share their tables, so each is a record.</summary>
internal abstract record CollisionModel
{
    /// <summary>A point further from the query than this counts as never found.</summary>
    public abstract double MaxSeparation { get; }

    /// <summary>For each cost, the chance that a point at this separation gets a hash value of that cost.</summary>
    public abstract double[] CostChances(double separation);

    /// <summary>For each cost, the mean number of hash values that have it.</summary>
    public abstract double[] ValueCounts();
}

/// <summary>
/// For k concatenated hashes: the chance that probing one table to a level finds a point, by its separation from the query.
/// Tables are independent, so L of them miss it with the L-th power of the rest.
/// </summary>
internal sealed class MissTable
{
    /// <summary>Separations are tabulated at the squares of even steps, which is finest where they are small.</summary>
    public const int Steps = 128;

    private static readonly ConcurrentDictionary<CollisionModel, double[][]> OneHash = new();
    private static readonly ConcurrentDictionary<(CollisionModel, int), MissTable> Known = new();

    private readonly double _maxSeparation;
    private readonly float[][] _found;
    private readonly float[] _buckets;

    private MissTable(CollisionModel model, int hashes)
    {
        _maxSeparation = model.MaxSeparation;
        var chances =
            OneHash.GetOrAdd(model, _ => [.. Enumerable.Range(0, Steps).Select(step => model.CostChances(SeparationAt(step)))]);
        _buckets = CumulativeSum(model.ValueCounts(), hashes);
        _found = [.. chances.Select(row => CumulativeSum(row, hashes)), new float[Levels]];

        // A guarantee for the worst separation must also cover the smaller ones.
        for (var step = 1; step < Steps; step++) TensorPrimitives.Min<float>(_found[step], _found[step - 1], _found[step]);
    }

    public int Levels => _buckets.Length;

    public static MissTable For(CollisionModel model, int hashes) =>
        Known.GetOrAdd((model, hashes), key => new(key.Item1, key.Item2));

    public double SeparationAt(int step) => _maxSeparation * step * step / (Steps * Steps);

    /// <summary>Where a separation falls among the steps, from 0 to <see cref="Steps"/>.</summary>
    public float Position(double separation) => separation < _maxSeparation
        ? Steps * MathF.Sqrt((float)(separation / _maxSeparation))
        : Steps;

    /// <summary>For each level, the chance that one table has found a point at this step.</summary>
    public ReadOnlySpan<float> Found(int step) => _found[step];

    /// <summary>The mean number of one table's buckets up to this level.</summary>
    public float Buckets(int level) => _buckets[level];

    /// <summary>The first level with at least this many buckets in one table, or the last level.</summary>
    public int LevelWithBuckets(double count) => Math.Min(FirstAtLeast(_buckets, count), Levels - 1);

    /// <summary>
    /// The first level at which all the tables miss with at most this chance; <see cref="Levels"/> if none does.
    /// </summary>
    public int LevelToMiss(double chance, int step, int tables) => FirstAtLeast(_found[step], 1 - Math.Pow(chance, 1.0 / tables));

    private static int FirstAtLeast(ReadOnlySpan<float> ascending, double least)
    {
        var low = 0;
        var high = ascending.Length;
        while (low < high)
        {
            var middle = (low + high) / 2;
            (low, high) = ascending[middle] >= least ? (low, middle) : (middle + 1, high);
        }

        return low;
    }

    /// <summary>Convolves the weights of one hash's costs with themselves, and accumulates over the total cost.</summary>
    private static float[] CumulativeSum(double[] weights, int hashes)
    {
        double[] total = [1];
        for (var hash = 0; hash < hashes; hash++)
        {
            var next = new double[total.Length + weights.Length - 1];
            for (var cost = 0; cost < weights.Length; cost++)
            {
                var shifted = next.AsSpan(cost, total.Length);
                if (weights[cost] > 1e-30) TensorPrimitives.MultiplyAdd(total, weights[cost], shifted, shifted);
            }

            // Denormal numbers would slow the next round a hundredfold.
            total = Array.ConvertAll(next, weight => weight < 1e-200 ? 0 : weight);
        }

        var sum = 0.0;
        return Array.ConvertAll(total, weight => (float)(sum += weight));
    }
}
