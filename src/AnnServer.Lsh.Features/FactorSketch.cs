using AnnServer.Lsh.Features.Matrices;

namespace AnnServer.Lsh.Features;

/// <summary>
/// A matrix M[i, j] = U[i] . W[j], with each factor hashed into a table of fixed size (Weinberger, Dasgupta, Langford, Smola and
/// Attenberg 2009). Estimates are unbiased but noisy: with c dense entries a slot, the relative error is near sqrt(2c + c^2). So
/// read <see cref="ExpectedRelativeError"/> before relying on one. Safe from any thread.
/// </summary>
public sealed class FactorSketch
{
    private readonly Table _rows;
    private readonly Table _columns;
    private readonly int _rank;

    /// <param name="rowFactors"><paramref name="rank"/> numbers for each row of the matrix.</param>
    /// <param name="columnFactors"><paramref name="rank"/> numbers for each column.</param>
    /// <param name="slots">The size of each of the two tables.</param>
    public FactorSketch(ReadOnlySpan<float> rowFactors, ReadOnlySpan<float> columnFactors, int rank, int slots, ulong seed)
    {
        _rank = FeatureException.InRange("rank", rank, 1, 4096);
        FeatureException.InRange("slots", slots, 1, 1 << 30);
        Matrix u = Gram(rowFactors, rank, nameof(rowFactors));
        Matrix w = Gram(columnFactors, rank, nameof(columnFactors));
        var random = new SeededRandom(seed, RandomPurpose.FactorSketch);
        _rows = new(rowFactors, slots, random.NextBits());
        _columns = new(columnFactors, slots, random.NextBits());
        Rows = rowFactors.Length / rank;
        Columns = columnFactors.Length / rank;

        var (signal, noise) = SquaredNorms(u, w, slots);
        ExpectedError = Math.Sqrt(noise / Rows / Columns);
        ExpectedRelativeError = noise == 0 ? 0 : Math.Sqrt(noise / signal);
    }

    public int Rows { get; }

    public int Columns { get; }

    /// <summary>The root mean square of an estimate's error, over the entries and over seeds. It is exact, not a bound.</summary>
    public double ExpectedError { get; }

    /// <summary><see cref="ExpectedError"/> over the entries' root mean square. Above 1, answering zero does better.</summary>
    public double ExpectedRelativeError { get; }

    public double Estimate(int row, int column)
    {
        FeatureException.InRange("row", row, 0, Rows - 1);
        FeatureException.InRange("column", column, 0, Columns - 1);
        var sum = 0.0;
        for (var k = 0; k < _rank; k++) sum += _rows.Read(row * _rank + k) * _columns.Read(column * _rank + k);
        return sum;
    }

    /// <summary>
    /// Of the matrix, and in the mean of its error. For one row's factor a, as read back from m slots, the second moments are
    /// (1 + 1/m) a a' + diag(|U|^2 - 2 a^2) / m, and likewise for a column's. The tables are independent, so the mean square of
    /// an estimate is the sum of these moments' products.
    /// </summary>
    private (double Signal, double Noise) SquaredNorms(Matrix u, Matrix w, int slots)
    {
        double signal = 0;
        double totalU = 0;
        double totalW = 0;
        double crossTerms = 0;
        double growth = 1 + 1.0 / slots;
        for (var k = 0; k < _rank; k++)
        {
            signal = signal + OrderedMath.Dot(u[k], w[k]);
            totalU = totalU + u[k][k];
            totalW = totalW + w[k][k];
        }
        for (var k = 0; k < _rank; k++)
        {
            double spillU = (Rows * totalU - 2 * u[k][k]) / slots;
            double spillW = (Columns * totalW - 2 * w[k][k]) / slots;
            crossTerms += growth * (u[k][k] * spillW + w[k][k] * spillU) + spillU * spillW;
        }

        return (Math.Max(0, signal), Math.Max(0, (growth + 1) / slots * signal + crossTerms));
    }

    private static Matrix Gram(ReadOnlySpan<float> factors, int rank, string name)
    {
        if (factors.IsEmpty || factors.Length % rank != 0)
            throw new FeatureException($"{name} has {factors.Length} numbers; it must have a multiple of the rank, {rank}.");

        var gram = new Matrix(rank, rank);
        var factor = new double[rank];
        for (var start = 0; start < factors.Length; start += rank)
        {
            for (var k = 0; k < rank; k++) factor[k] = factors[start + k];
            for (var k = 0; k < rank; k++) OrderedMath.AddMultiple(gram[k], factor[k], factor);
        }

        // Below this, no slot's sum can overflow a float.
        for (var k = 0; k < rank; k++)
        {
            if (!(gram[k][k] <= 1e60)) throw new FeatureException($"{name} must be finite, with a norm of at most 1e30.");
        }

        return gram;
    }

    private sealed class Table
    {
        private readonly float[] _slots;
        private readonly ulong _key;

        public Table(ReadOnlySpan<float> entries, int slots, ulong key)
        {
            _slots = new float[slots];
            _key = key;
            for (var i = 0; i < entries.Length; i++) Slot(i, out var sign) += sign * entries[i];
        }

        public double Read(int entry) => Slot(entry, out var sign) * sign;

        private ref float Slot(int entry, out int sign)
        {
            var hash = SeededRandom.Mix(SeededRandom.Mix((ulong)entry) ^ _key);
            sign = 1 - 2 * (int)(hash & 1);
            return ref _slots[Math.BigMul(hash, (ulong)_slots.Length, out _)];
        }
    }
}
