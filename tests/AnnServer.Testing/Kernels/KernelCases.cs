using AnnServer.V1;
using Google.Protobuf;
using MathNet.Numerics;

namespace AnnServer.Testing.Kernels;

/// <summary>Every kernel and construction. Bandwidths follow the mean distance, so the kernels are far from 0 and 1.</summary>
public static class KernelCases
{
    private const double Epsilon = 0.1;

    /// <param name="images">Grey levels from 0 to 255. The Hamming kernel sees which are above half.</param>
    /// <param name="sets">For the Jaccard kernel.</param>
    public static KernelCase[] All(float[][] images, string[][] sets)
    {
        double l1 = MeanDistance(L1);
        double l2 = MeanDistance(L2);
        double norm = images.Max(image => Math.Sqrt(Dot(image, image)));
        Data[] vectors = [.. images.Select(image => new Data { Dense = new() { Values = { image } } })];
        Data[] bits = [.. images.Select(image => new Data { Bits = ByteString.CopyFrom([.. image.Chunk(8).Select(Pack)]) })];
        Data[] tokens = [.. sets.Select(set => new Data { Tokens = new() { Tokens = { set } } })];
        var product = new InnerProductKernel { MaxDataNorm = norm, MaxQueryNorm = norm };
        return
        [
            Case("L1 Laplacian, random binning", new() { LaplacianL1 = new() { Sigma = l1 } }, LaplacianL1),
            Case("L1 Laplacian, shifted grids", new() { LaplacianL1 = new() { Sigma = l1, ShiftedGrids = new() } }, LaplacianL1),
            Case("L2 Laplacian, Poisson slabs", new() { LaplacianL2 = new() { Sigma = l2 } }, LaplacianL2),
            Case("L2 Laplacian, rotated grids", new() { LaplacianL2 = new() { Sigma = l2, RotatedGrids = new() } }, LaplacianL2),
            Case("L2 Laplacian, Fourier", new() { LaplacianL2 = new() { Sigma = l2, Fourier = new() } }, LaplacianL2),
            Case("erfc, slabs", new() { Erfc = new() { Sigma = 2 * l2 } }, Erfc),
            Case("erfc, ball carving", new() { Erfc = new() { Sigma = 2 * l2, BallCarving = new() } }, Erfc),
            Case("Gaussian, Fourier", new() { Gaussian = new() { Sigma = l2 } }, Gaussian),
            Case("Gaussian, ball carving", new() { Gaussian = new() { Sigma = l2, BallCarving = new() } }, Gaussian, 0.25),
            Case("Geodesic", new() { Geodesic = new() }, Geodesic),
            Case("Inner product", new() { InnerProduct = product }, Dot, Epsilon * norm * norm),
            Case("Hamming power", new() { Hamming = new() { Power = 3 } }, HammingCubed) with { Inputs = bits },
            new("Jaccard", new() { Jaccard = new() }, Epsilon, tokens,
                (i, j) => (double)sets[i].Intersect(sets[j]).Count() / sets[i].Union(sets[j]).Count()),
        ];

        KernelCase Case(string name, Kernel kernel, Func<float[], float[], double> exact, double epsilon = Epsilon) =>
            new(name, kernel, epsilon, vectors, (i, j) => exact(images[i], images[j]));
        double MeanDistance(Func<float[], float[], double> distance) => images.Zip(images.Skip(1), distance).Average();
        double LaplacianL1(float[] x, float[] y) => Math.Exp(-L1(x, y) / l1);
        double LaplacianL2(float[] x, float[] y) => Math.Exp(-L2(x, y) / l2);
        double Gaussian(float[] x, float[] y) => Math.Exp(-Math.Pow(L2(x, y) / l2, 2));
        double Erfc(float[] x, float[] y) => 1 / (2 / SpecialFunctions.Erfc(L2(x, y) / (2 * l2)) - 1);
    }

    private static double Geodesic(float[] x, float[] y) =>
        1 - Math.Acos(Math.Min(1, Dot(x, y) / Math.Sqrt(Dot(x, x) * Dot(y, y)))) / Math.PI;

    private static double HammingCubed(float[] x, float[] y) =>
        Math.Pow(1 - Sum(x, y, (a, b) => IsLit(a) == IsLit(b) ? 0 : 1) / ((x.Length + 7) / 8 * 8), 3);

    private static bool IsLit(double level) => level > 127;

    private static byte Pack(float[] levels) => (byte)levels.Select((level, i) => IsLit(level) ? 128 >> i : 0).Sum();

    private static double Dot(float[] x, float[] y) => Sum(x, y, (a, b) => a * b);

    private static double L1(float[] x, float[] y) => Sum(x, y, (a, b) => Math.Abs(a - b));

    private static double L2(float[] x, float[] y) => Math.Sqrt(Sum(x, y, (a, b) => (a - b) * (a - b)));

    private static double Sum(float[] x, float[] y, Func<double, double, double> term) => x.Select((a, i) => term(a, y[i])).Sum();
}
