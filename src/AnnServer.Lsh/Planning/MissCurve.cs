using System.Numerics.Tensors;
using AnnServer.Lsh.Hashing;

namespace AnnServer.Lsh.Planning;

/// <summary>The chance that all of a segment's tables miss a neighbour, by level and by its predicted separation.</summary>
internal sealed class MissCurve
{
    /// <summary>One more than the last step, so that a position at the very end has a neighbour to interpolate with.</summary>
    private const int Stride = MissTable.Steps + 2;

    /// <summary>Level by level, since a query reads a few nearby steps at each level that it tries.</summary>
    private readonly float[] _misses;

    public MissCurve(HashFamily family, Calibration calibration)
    {
        Table = family.Misses;
        Calibration = calibration;
        var exact = Enumerable.Range(0, MissTable.Steps + 1)
            .Select(step => Array.ConvertAll(Table.Found(step).ToArray(), MissedByAll))
            .ToArray();

        _misses = new float[Table.Levels * Stride];
        _misses.AsSpan().Fill(1);
        var mixed = new float[Table.Levels];
        for (var step = 0; step < MissTable.Steps; step++)
        {
            Array.Clear(mixed);
            foreach (var ratio in calibration.Spread)
            {
                var position = Table.Position(Table.SeparationAt(step) * ratio);
                var below = Math.Min((int)position, MissTable.Steps - 1);
                TensorPrimitives.MultiplyAdd(exact[below], (below + 1 - position) / calibration.Spread.Length, mixed, mixed);
                TensorPrimitives.MultiplyAdd(exact[below + 1], (position - below) / calibration.Spread.Length, mixed, mixed);
            }

            for (var level = 0; level < mixed.Length; level++) _misses[level * Stride + step] = mixed[level];
        }

        // The floor keeps denormal numbers, which are slow, out of the sums.
        float MissedByAll(float found) => (float)Math.Max(1e-20, Math.Pow(1 - found, family.Tables));
    }

    public MissTable Table { get; }

    public Calibration Calibration { get; }

    public float Mean(int level, ReadOnlySpan<float> positions)
    {
        var misses = _misses.AsSpan(level * Stride, Stride);
        var sum = 0f;
        foreach (var position in positions)
        {
            var below = float.ConvertToIntegerNative<int>(position);
            sum += misses[below] + (position - below) * (misses[below + 1] - misses[below]);
        }

        return sum / positions.Length;
    }

    /// <summary>The first level whose mean is at most the chance; past the last level if there is none.</summary>
    public int LevelToMiss(double chance, ReadOnlySpan<float> positions)
    {
        var low = 0;
        var high = Table.Levels;
        while (low < high)
        {
            var middle = (low + high) / 2;
            (low, high) = Mean(middle, positions) <= chance ? (low, middle) : (middle + 1, high);
        }

        return low;
    }
}
