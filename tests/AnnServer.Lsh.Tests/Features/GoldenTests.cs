using System.Runtime.InteropServices;
using System.Security.Cryptography;
using AnnServer.Lsh.Features;
using AnnServer.Lsh.Text;
using static AnnServer.Lsh.Tests.Features.Samples;

namespace AnnServer.Lsh.Tests.Features;

/// <summary>
/// Users' models hold these features, so a failure here is a broken promise: fix the code, never the digest. CI also runs these
/// at each register width and with hardware intrinsics off.
/// </summary>
public sealed class GoldenTests
{
    private const ulong Seed = 0x0123_4567_89AB_CDEF;
    private const int Features = 203;
    private const int Inputs = 53;

    private static readonly Dictionary<string, (Kernel Kernel, int Dimension)> Maps = new()
    {
        ["binning"] = (Kernel.LaplacianL1(30), 37),
        ["shifted"] = (Kernel.LaplacianL1(30, Construction.ShiftedGrids()), 11),
        ["poisson"] = (Kernel.LaplacianL2(7), 37),
        ["rotated"] = (Kernel.LaplacianL2(3, Construction.RotatedGrids(5)), 7),
        ["hadamard"] = (Kernel.LaplacianL2(7, Construction.RotatedGrids(2)), 37),
        ["erfc"] = (Kernel.Erfc(11), 37),
        ["balls"] = (Kernel.Erfc(11, Construction.BallCarving()), 37),
        ["gaussian balls"] = (Kernel.Gaussian(5, Construction.BallCarving(3)), 37),
        ["geodesic"] = (Kernel.Geodesic, 37),
        ["jaccard"] = (Kernel.Jaccard(new(ShingleUnit.Characters, 3)), 0),
        ["hamming"] = (Kernel.Hamming(3), 40),
        ["product"] = (Kernel.InnerProduct(7, 9), 37),
        ["gaussian"] = (Kernel.Gaussian(5), 37),
        ["far gaussian"] = (Kernel.Gaussian(0.04), 37),
        ["cauchy"] = (Kernel.LaplacianL2(7, Construction.Fourier), 37),
    };

    public static TheoryData<string> Names => [.. Maps.Keys];

    [Theory]
    [InlineData("binning", Side.Data, "bdd26f1e0963aa7c")]
    [InlineData("shifted", Side.Data, "1c75bec3f3f7261f")]
    [InlineData("poisson", Side.Data, "7c26cb6d033e1748")]
    [InlineData("rotated", Side.Data, "de1415fb63a376e6")]
    [InlineData("hadamard", Side.Data, "1fbceac515fd0d9e")]
    [InlineData("erfc", Side.Data, "d5c4f6fc8f45e673")]
    [InlineData("balls", Side.Data, "646a3559df5f1ea8")]
    [InlineData("gaussian balls", Side.Data, "0bdaf5364d5c4a35")]
    [InlineData("geodesic", Side.Data, "8a1f84e8ca5f7e75")]
    [InlineData("jaccard", Side.Data, "051a7da22c225be0")]
    [InlineData("hamming", Side.Data, "58509978e688adbe")]
    [InlineData("product", Side.Data, "22dfdec1658f66d0")]
    [InlineData("product", Side.Query, "c0213872ef52381d")]
    public void Binary_features_never_change(string name, Side side, string expected) =>
        Assert.Equal(expected, Digest(Build(name, Features).MapToBits(InputsFor(name), side, Cancellation)));

    /// <summary>A weighted sum of all the features, which one changed feature would move by about 0.03.</summary>
    [Theory]
    [InlineData("gaussian", -0.542015)]
    [InlineData("far gaussian", -1.900518)]
    [InlineData("cauchy", -4.324730)]
    public void Fourier_features_never_change_beyond_rounding(string name, double expected)
    {
        float[] features = [.. Map(Build(name, 2 * Features), InputsFor(name)).SelectMany(row => row)];
        Assert.Equal(expected, Dot(features, Numbers(0, features.Length)), 2e-4);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void An_input_has_the_same_features_in_any_batch(string name)
    {
        var map = Build(name, 66);
        var inputs = InputsFor(name);
        var together = Map(map, inputs);
        Assert.Equal(together[5..], Map(map, inputs[5..]));
        Assert.Equal(together[^1], Map(map, inputs[^1..])[0]);
    }

    [Fact]
    public void Bits_are_the_signs_of_the_dense_features_and_a_larger_map_extends_a_smaller()
    {
        var small = Build("poisson", 13);
        var inputs = InputsFor("poisson");
        var bits = small.MapToBits(inputs, Side.Data, Cancellation);
        var dense = Map(small, inputs);
        var larger = Map(Build("poisson", Features), inputs);
        for (var row = 0; row < Inputs; row++)
        {
            Assert.All(dense[row], value => Assert.Equal((float)small.Plan.Scale, Math.Abs(value)));
            Assert.Equal(
                string.Concat(dense[row].Select(value => value > 0 ? '1' : '0')) + "000", $"{bits[row][0]:b8}{bits[row][1]:b8}");
            Assert.Equal(dense[row].Select(Math.Sign), larger[row][..13].Select(Math.Sign));
        }
    }

    [Fact]
    public void Biases_and_so_the_dimensions_for_a_tolerance_never_change()
    {
        var kernels = Enumerable.Range(1, 32).SelectMany(n => new[]
        {
            Kernel.LaplacianL1(1, Construction.ShiftedGrids(n)), Kernel.LaplacianL2(1, Construction.RotatedGrids(n)),
            Kernel.LaplacianL2(1, Construction.PoissonSlabs(n)), Kernel.Erfc(1),
            Kernel.Erfc(1, Construction.BallCarving(1 + n % 6)), Kernel.Gaussian(1, Construction.BallCarving(1 + n % 6)),
        });
        var plans = kernels.Select((kernel, i) => kernel.Plan(1 + i, new Tolerance(0.5, 1e-9)));
        Assert.Equal("ff988fcb62b89e91", Digest(plans.Select(plan => Bytes([plan.Bias, plan.Dimension, plan.Scale]))));
    }

    [Fact]
    public void Hashed_features_never_change()
    {
        FeatureInput[] inputs =
        [
            .. InputsFor("jaccard"), new FeatureInput.Text(string.Join(' ', Enumerable.Range(0, 300))),
            new FeatureInput.Sparse(new uint[] { 7, uint.MaxValue, 0 }, Numbers(1, 3)),
        ];
        string[] tasks = [.. inputs.Select((_, i) => i % 3 == 0 ? "" : $"task {i % 5}")];
        var hashed = new FeatureHasher(1000, 77, 3, new(ShingleUnit.Words, 2)).Hash(inputs, tasks, Cancellation);
        Assert.Equal("3e8151c82c568c41",
            Digest(hashed.SelectMany(row => new[] { Bytes(row.Indices.ToArray()), Bytes(row.Values.ToArray()) })));
    }

    [Fact]
    public void Matrix_codes_and_factor_sketches_never_change()
    {
        double[] wide = [.. Numbers(2, 9 * 14).Select(value => (double)value)];
        double[] symmetric = [.. Enumerable.Range(0, 81).Select(at => wide[at / 9 * (at % 9)])];
        MatrixCoder[] coders =
            [MatrixCoder.Asymmetric(wide, 14, 0.25, Cancellation), MatrixCoder.Symmetric(symmetric, 9, 0, Cancellation)];
        var digests = coders
            .Select(coder => (coder.Alpha, Codes: coder.Encode(Features, Seed, Cancellation)))
            .Select(result => Digest([Bytes([result.Alpha]), .. result.Codes.Rows, .. result.Codes.Columns]));
        var sketch = new FactorSketch(Numbers(3, 50), Numbers(4, 35), 5, 40, Seed);
        var estimates = Bytes([.. Enumerable.Range(0, 70).Select(at => sketch.Estimate(at / 7, at % 7))]);
        Assert.Equal("4332a35403f0b77f 82a8e5b7affbb2fa f93165d8346f1b6a", string.Join(' ', digests.Append(Digest([estimates]))));
    }

    private static KernelMap Build(string name, int features) =>
        Maps[name].Kernel.Plan(Maps[name].Dimension, features).Build(Seed, Cancellation);

    private static float[][] Map(KernelMap map, FeatureInput[] inputs) => map.Map(inputs, Side.Data, Cancellation);

    private static FeatureInput[] InputsFor(string name) => [.. Enumerable.Range(1, Inputs).Select(row => name switch
    {
        "jaccard" => row % 2 == 0 ? Numbered(row, 9) : new FeatureInput.Text($"Row {row}: Straße № {row * row}"),
        "hamming" => new FeatureInput.Bits(Numbers(row, 5).Select(value => (byte)(128 + 127 * value)).ToArray()),
        _ => Dense(Numbers(row, Maps[name].Dimension)),
    })];

    // From -1 to 1, by arithmetic that no release of the runtime can change.
    private static float[] Numbers(int row, int count) =>
        [.. Enumerable.Range(1, count).Select(i => (float)((7919L * row + 104_729L * i) * (row + i) % 2001 - 1000) / 1000)];

    private static byte[] Bytes<T>(T[] values)
        where T : struct => MemoryMarshal.AsBytes(values.AsSpan()).ToArray();

    private static string Digest(IEnumerable<byte[]> parts) =>
        Convert.ToHexStringLower(SHA256.HashData([.. parts.SelectMany(part => part)]))[..16];
}
