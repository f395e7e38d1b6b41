namespace AnnServer.Lsh.Features.Matrices;

/// <summary>
/// Doubles, row after row. The factorisations over it are written out here because codes must never change, and a library is free
/// to reorder its sums in any release.
/// </summary>
internal sealed class Matrix(int rows, int columns)
{
    private readonly double[] _entries = new double[checked(rows * columns)];

    public int Rows => rows;

    public int Columns => columns;

    public Span<double> this[int row] => _entries.AsSpan(row * columns, columns);

    public static Matrix Of(int rows, int columns, Func<int, int, double> entry)
    {
        var matrix = new Matrix(rows, columns);
        for (var i = 0; i < matrix._entries.Length; i++) matrix._entries[i] = entry(i / columns, i % columns);
        return matrix;
    }

    public double LargestSize() => _entries.Max(Math.Abs);

    public double SquaredNorm(int row) => OrderedMath.Dot(this[row], this[row]);

    /// <summary>
    /// Rows of unit length with the given inner products, by Cholesky's method, or null if there are none. The diagonal is raised
    /// a little, so that rounding cannot spoil a singular case.
    /// </summary>
    /// <param name="innerProduct">Called once for each row and each earlier row.</param>
    public static Matrix? UnitVectors(int count, Func<int, int, double> innerProduct, CancellationToken cancellation)
    {
        var factor = new Matrix(count, count);
        for (var i = 0; i < count; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            var row = factor[i];
            for (var j = 0; j < i; j++) row[j] = (innerProduct(i, j) - OrderedMath.Dot(row[..j], factor[j][..j])) / factor[j][j];
            var rest = 1 + 1e-9 - factor.SquaredNorm(i);
            if (!(rest > 0)) return null;
            row[i] = Math.Sqrt(rest);
        }

        return factor;
    }
}
