namespace AnnServer.Lsh.Features.Matrices;

/// <summary>
/// The singular value decomposition of a matrix no taller than it is wide, by turning pairs of rows until all are orthogonal
/// (Hestenes 1958). Each call starts from the last one's rotation, so a series of like matrices needs few sweeps.
/// </summary>
internal sealed class JacobiSvd(int rows, int columns)
{
    private const int MaxSweeps = 40;
    private const double Orthogonal = 1e-9;
    private const double NegligibleShare = 1e-26;

    /// <summary>Its rows are the left singular vectors.</summary>
    public Matrix Left { get; } = Matrix.Of(rows, rows, (i, j) => i == j ? 1 : 0);

    /// <summary><see cref="Left"/> times the matrix: the right singular vectors, each times its value.</summary>
    public Matrix Turned { get; } = new(rows, columns);

    /// <summary>Returns the singular values, with zeros for those that are only rounding.</summary>
    public double[] Decompose(Matrix matrix, CancellationToken cancellation)
    {
        for (var i = 0; i < rows; i++)
        {
            Turned[i].Clear();
            for (var j = 0; j < rows; j++) OrderedMath.AddMultiple(Turned[i], Left[i][j], matrix[j]);
        }

        var negligible = NegligibleShare * SquaredNorms().Max();
        var sweeps = 0;
        while (Sweep(SquaredNorms(), negligible, cancellation) && sweeps < MaxSweeps) sweeps++;
        return Array.ConvertAll(SquaredNorms(), square => square > negligible ? Math.Sqrt(square) : 0);
    }

    private double[] SquaredNorms() => [.. Enumerable.Range(0, rows).Select(Turned.SquaredNorm)];

    private bool Sweep(double[] squares, double negligible, CancellationToken cancellation)
    {
        var turned = false;
        for (var i = 0; i < rows; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            for (var j = i + 1; j < rows; j++)
            {
                if (squares[i] <= negligible || squares[j] <= negligible) continue;
                var product = OrderedMath.Dot(Turned[i], Turned[j]);
                if (product * product <= Orthogonal * Orthogonal * squares[i] * squares[j]) continue;

                var cotangent = (squares[j] - squares[i]) / (2 * product);
                var tangent = Math.CopySign(1, cotangent) / (Math.Abs(cotangent) + Math.Sqrt(1 + cotangent * cotangent));
                var cos = 1 / Math.Sqrt(1 + tangent * tangent);
                OrderedMath.Rotate(Turned[i], Turned[j], cos, cos * tangent);
                OrderedMath.Rotate(Left[i], Left[j], cos, cos * tangent);
                squares[i] -= tangent * product;
                squares[j] += tangent * product;
                turned = true;
            }
        }

        return turned;
    }
}
