using System.Runtime.InteropServices;
using AnnServer.Lsh.Features.Maps;
using AnnServer.Lsh.Features.Matrices;

namespace AnnServer.Lsh.Features;

/// <summary>A code for each row and each column, eight bits a byte with the first in the highest.</summary>
public readonly record struct MatrixCodes(byte[][] Rows, byte[][] Columns);

/// <summary>
/// Binary codes for a finite similarity matrix (Neyshabur, Makarychev and Srebro 2014). If h of k bits differ between the codes
/// of row i and column j, offset + <see cref="Alpha"/> (1 - 2h / k) is an unbiased estimate of entry (i, j).
/// </summary>
public sealed class MatrixCoder
{
    /// <summary>asinh 1, which makes the vectors of Krivine's rounding come out at unit length.</summary>
    private const double Krivine = 0.881373587019543;
    private const double HalfPi = Math.PI / 2;

    // The bits are the sides of random hyperplanes that these fall on. The rows come first and the columns last.
    private readonly Matrix _vectors;
    private readonly int _rows;
    private readonly int _columns;

    private MatrixCoder(Matrix vectors, MaxNormFactors factors, double alpha)
    {
        _vectors = vectors;
        _rows = factors.Rows.Rows;
        _columns = factors.Columns.Rows;
        MaxNorm = factors.Upper;
        MaxNormLowerBound = factors.Lower;
        Alpha = alpha;
    }

    /// <summary>An upper bound on the max norm of the matrix less its offset.</summary>
    public double MaxNorm { get; }

    public double MaxNormLowerBound { get; }

    /// <summary>An estimate from k bits has a standard deviation of at most this over sqrt k.</summary>
    public double Alpha { get; }

    /// <summary>Rows and columns get codes of their own, and alpha is 1.78 times the max norm.</summary>
    /// <param name="entries">Row after row.</param>
    /// <param name="offset">Taken off every entry first. One near the middle of the entries often lowers alpha.</param>
    public static MatrixCoder Asymmetric(
        ReadOnlySpan<double> entries, int columns, double offset = 0, CancellationToken cancellation = default)
    {
        var factors = MaxNormFactors.Of(Read(entries, columns, offset), cancellation);
        var rows = factors.Rows.Rows;
        var vectors = Matrix.UnitVectors(rows + columns, (i, j) =>
        {
            var angle = Krivine * OrderedMath.Dot(Factor(i), Factor(j));
            return i < rows == j < rows ? PortableMath.Sinh(angle) : PortableMath.Sin(angle);
        }, cancellation);
        return new(vectors!, factors, HalfPi / Krivine * factors.Upper);

        Span<double> Factor(int i) => i < rows ? factors.Rows[i] : factors.Columns[i - rows];
    }

    /// <summary>
    /// The generalised symmetric codes: row i and column i share a code, so the diagonal is not estimated. Alpha can be larger by
    /// a factor that grows with the matrix.
    /// </summary>
    /// <inheritdoc cref="Asymmetric" path="/param"/>
    public static MatrixCoder Symmetric(
        ReadOnlySpan<double> entries, int columns, double offset = 0, CancellationToken cancellation = default)
    {
        var z = Read(entries, columns, offset);
        CheckSymmetric(entries, z.Rows, columns);
        var largest = Matrix.Of(columns, columns, (i, j) => i == j ? 0 : z[i][j] + z[j][i]).LargestSize() / 2;

        // At the upper end the diagonal outweighs each row, so the vectors exist. The search keeps a value at which they do.
        var low = largest;
        var high = HalfPi * columns * largest;
        var vectors = Vectors(high)!;
        for (var step = 0; step < 64 && high - low > 1e-7 * high; step++)
        {
            var middle = (low + high) / 2;
            if (Vectors(middle) is { } found) (vectors, high) = (found, middle);
            else low = middle;
        }

        return new(vectors, MaxNormFactors.Of(z, cancellation), high);

        Matrix? Vectors(double alpha) => Matrix.UnitVectors(
            columns, (i, j) => alpha == 0 ? 0 : PortableMath.Sin(HalfPi * (z[i][j] + z[j][i]) / (2 * alpha)), cancellation);
    }

    /// <summary>The bits that keep a tolerance on each entry.</summary>
    public int BitsFor(Tolerance tolerance) => tolerance.Terms(Alpha);

    /// <summary>The same matrix and seed give the same codes on every machine and in every release.</summary>
    public MatrixCodes Encode(int bits, ulong seed, CancellationToken cancellation = default)
    {
        var codes = PackedSigns.Allocate(_vectors.Rows, FeatureException.InRange("bits", bits, 1, KernelPlan.MaxDimension));
        var block = new InputBlock(Side.Data);
        var random = new SeededRandom(seed, RandomPurpose.MatrixCodes);
        block.Load(Enumerable.Range(0, codes.Length).Select(i =>
            MemoryMarshal.AsBytes(Array.ConvertAll(_vectors[i].ToArray(), entry => (float)entry).AsSpan()).ToArray()));

        var signs = new ulong[codes.Length];
        for (var bank = 0; bank * Recipe.BankTerms < bits; bank++)
        {
            cancellation.ThrowIfCancellationRequested();
            HyperplaneRecipes.Sides(_vectors.Columns, random)(block, signs);
            for (var i = 0; i < codes.Length; i++) PackedSigns.Write(signs[i], codes[i], bank, bits);
        }

        return new(codes[.._rows], codes[^_columns..]);
    }

    private static Matrix Read(ReadOnlySpan<double> entries, int columns, double offset)
    {
        if (columns < 1 || entries.IsEmpty || entries.Length % columns != 0)
        {
            throw new FeatureException(
                $"The matrix has {entries.Length} entries, which must fill rows of {columns} columns.", "entries");
        }
        if (!(Math.Abs(offset) <= 1e60))
            throw new FeatureException($"offset is {offset}; it must be from -1e60 to 1e60.", "offset");

        var matrix = new Matrix(entries.Length / columns, columns);
        for (var i = 0; i < entries.Length; i++)
        {
            matrix[i / columns][i % columns] = Math.Abs(entries[i]) <= 1e60
                ? entries[i] - offset
                : throw new FeatureException(
                    $"Row {i / columns}, column {i % columns} of the matrix is {entries[i]}; it must be from -1e60 to 1e60.");
        }

        if (matrix.LargestSize() is > 0 and var largest)
            FeatureException.Length("entries", largest, "The largest entry less the offset");
        return matrix;
    }

    // A matrix that was computed in floats may be symmetric only to their rounding.
    private static void CheckSymmetric(ReadOnlySpan<double> entries, int rows, int columns)
    {
        if (rows != columns)
            throw new FeatureException($"Symmetric codes need a square matrix, not {rows} by {columns}.", "symmetric");
        var slack = 1e-6 * Math.Abs(System.Numerics.Tensors.TensorPrimitives.MaxMagnitude(entries));
        for (var at = 0; at < entries.Length; at++)
        {
            var (i, j) = Math.DivRem(at, columns);
            if (Math.Abs(entries[at] - entries[j * columns + i]) <= slack) continue;
            throw new FeatureException($"Symmetric codes need a symmetric matrix, but row {i}, column {j} is {entries[at]} " +
                $"and row {j}, column {i} is {entries[j * columns + i]}.");
        }
    }
}
