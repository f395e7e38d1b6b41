using AnnServer.Lsh.Features;
using LibraryKernel = AnnServer.Lsh.Features.Kernel;

namespace AnnServer.Tests.Features;

public sealed class FeatureServiceTests(SharedServer server)
{
    private static readonly float[] Vector = [0.5f, -1, 2];

    private FeatureService.FeatureServiceClient Client => server.Connection.Features;

    /// <summary>The library's features are pinned, so this pins the meaning of every field and default.</summary>
    [Fact]
    public async Task Each_kernel_and_construction_gives_the_librarys_features()
    {
        (string Json, LibraryKernel Kernel)[] kernels =
        [
            ("laplacianL1: {sigma: 2}", LibraryKernel.LaplacianL1(2)),
            ("laplacianL1: {sigma: 2, shiftedGrids: {}}", LibraryKernel.LaplacianL1(2, Construction.ShiftedGrids(20))),
            ("laplacianL2: {sigma: 2}", LibraryKernel.LaplacianL2(2, Construction.PoissonSlabs(10))),
            ("laplacianL2: {sigma: 2, poissonSlabs: {meanSlabs: 3}}", LibraryKernel.LaplacianL2(2, Construction.PoissonSlabs(3))),
            ("laplacianL2: {sigma: 2, rotatedGrids: {count: 3}}", LibraryKernel.LaplacianL2(2, Construction.RotatedGrids(3))),
            ("laplacianL2: {sigma: 2, fourier: {}}", LibraryKernel.LaplacianL2(2, Construction.Fourier)),
            ("erfc: {sigma: 2}", LibraryKernel.Erfc(2)),
            ("erfc: {sigma: 2, ballCarving: {}}", LibraryKernel.Erfc(2, Construction.BallCarving(4))),
            ("gaussian: {sigma: 2}", LibraryKernel.Gaussian(2)),
            ("gaussian: {sigma: 2, ballCarving: {projectedDimension: 2}}",
                LibraryKernel.Gaussian(2, Construction.BallCarving(2))),
            ("geodesic: {}", LibraryKernel.Geodesic),
            ("innerProduct: {maxDataNorm: 3, maxQueryNorm: 4, side: 2}", LibraryKernel.InnerProduct(3, 4)),
        ];
        foreach (var (json, kernel) in kernels)
        {
            var plan = kernel.Plan(3, 70);
            var reply = await Client.MapKernelAsync(
                Requests.Map($"kernel: {{{json}}}, dimension: 70, seed: 9, inputs: [{{dense: {{values: [0.5, -1, 2]}}}}]"),
                Options);

            var expected = plan.Build(9, Cancellation)
                .Map([new FeatureInput.Dense(Vector)], Lsh.Features.Side.Query, Cancellation);
            Assert.Equal(expected[0], reply.Features.Single().Dense.Values);
            Assert.Equal((70u, plan.Scale, plan.Bias), (reply.Dimension, reply.Scale, reply.Bias));
        }
    }

    [Fact]
    public async Task Packed_bits_are_the_signs_of_the_dense_features()
    {
        var request = Requests.Map("kernel: {jaccard: {tokenizer: {characters: 2}}}, dimension: 21, inputs: [{text: 'Cat'}]");
        request.Inputs.Add(new Data { Tokens = new() { Tokens = { "at", "ca" } } });
        var dense = await Client.MapKernelAsync(request, Options);
        request.Encoding = FeatureEncoding.Bits;
        var packed = await Client.MapKernelAsync(request, Options);

        var bits = string.Concat(packed.Features[0].Bits.Select(octet => $"{octet:b8}"));
        Assert.Equal(
            dense.Features[0].Dense.Values, bits[..21].Select(bit => (float)(bit == '1' ? packed.Scale : -packed.Scale)));
        Assert.Equal("000", bits[21..]);
        Assert.Equal(packed.Features[0], packed.Features[1]);
    }

    [Fact]
    public async Task With_no_inputs_the_reply_gives_the_size_and_the_bias()
    {
        var reply = await Client.MapKernelAsync(
            Requests.Map("kernel: {laplacianL2: {sigma: 1}}, tolerance: {epsilon: 0.102342, delta: 0.05}"), Options);
        Assert.Equal((738u, 0.002342, 0), (reply.Dimension, reply.Bias, reply.Features.Count));
    }

    [Fact]
    public async Task Another_process_without_intrinsics_or_a_cache_to_speak_of_gives_the_same_features()
    {
        await using var other = new ServerProcess("--max-feature-map-bytes", "100000");
        other.Environment["DOTNET_EnableHWIntrinsic"] = "0";
        await other.StartAsync();

        foreach (var seed in Enumerable.Range(0, 6).Select(round => round % 3))
        {
            var request = Requests.Map(
                $"kernel: {{erfc: {{sigma: 3}}}}, dimension: 256, seed: {seed}, inputs: [{{dense: {{values: [0.1, 7]}}}}]");
            Assert.Equal(
                await Client.MapKernelAsync(request, Options), await other.Connection.Features.MapKernelAsync(request, Options));
        }
    }

    [Fact]
    public async Task Tokens_text_and_sparse_vectors_land_where_scikit_learn_puts_them()
    {
        var reply = await Client.HashFeaturesAsync(Requests.Hash("""
            dimension: 1000,
            inputs: [
              {tokens: {tokens: ['cat', 'akqlrggi', 'spam', 'cat', 'spam'], weights: [1, 2, 3, 0.5, -3]}},
              {text: 'Hello, CAT! 日本語'}, {text: ''}, {sparse: {indices: [4294967295], values: [2]}},
              {tokens: {tokens: ['4294967295']}}
            ]
            """), Options);

        Assert.Equal(new() { Indices = { 648, 759 }, Values = { -2, 1.5f } }, reply.Features[0]);
        Assert.Equal(new() { Indices = { 351, 417, 759 }, Values = { 1, -1, 1 } }, reply.Features[1]);
        Assert.Empty(reply.Features[2].Indices);
        Assert.Equal(
            new() { Indices = { reply.Features[4].Indices }, Values = { 2 * reply.Features[4].Values[0] } }, reply.Features[3]);
        var byDefault = await Client.HashFeaturesAsync(Requests.Hash("inputs: [{text: 'cat'}]"), Options);
        Assert.Equal([300839u], byDefault.Features[0].Indices);
    }

    [Fact]
    public async Task Tasks_copies_seed_and_tokenizer_reach_the_hasher()
    {
        var reply = await Client.HashFeaturesAsync(Requests.Hash(
            "inputs: [{text: 'a b c'}], tasks: ['ann'], copies: 3, seed: 7, dimension: 2147483647, tokenizer: {words: 2}"),
            Options);

        var hasher = new FeatureHasher(int.MaxValue, 7, 3, new(Lsh.Text.ShingleUnit.Words, 2));
        var (indices, values) = hasher.Hash([new FeatureInput.Text("a b c")], ["ann"], Cancellation)[0];
        Assert.Equal(2 * 3 * 2, indices.Length);
        Assert.Equal(indices.ToArray(), reply.Features[0].Indices.Select(index => (int)index));
        Assert.Equal(values.ToArray(), reply.Features[0].Values);
    }

    [Theory]
    [InlineData(false, 4.45553)]
    [InlineData(true, 10.95796)]
    public async Task Codes_for_two_blocks_report_alpha_and_keep_their_tolerance(bool symmetric, double alpha)
    {
        const int Side = 8;
        double[] z = [.. Enumerable.Range(0, Side * Side).Select(at => at % 9 == 0 || at < 32 != at % Side < 4 ? 1.0 : -1)];
        var request = Requests.Matrix("columns: 8, offset: 10, tolerance: {epsilon: 0.2, delta: 1e-5}");
        request.Entries.Add(z.Select(entry => entry + 10));
        request.Symmetric = symmetric;
        var reply = await Client.EncodeMatrixAsync(request, Options);

        Assert.Equal(alpha, reply.Alpha, 1e-4);
        Assert.All([reply.MaxNorm, reply.MaxNormLowerBound], bound => Assert.Equal(2.5, bound, 1e-6));
        Assert.Equal(symmetric, reply.RowCodes.Equals(reply.ColumnCodes));
        foreach (var at in Enumerable.Range(0, z.Length).Where(at => !symmetric || at % 9 != 0))
        {
            var differing = reply.RowCodes[at / Side].Zip(reply.ColumnCodes[at % Side], (a, b) => int.PopCount(a ^ b)).Sum();
            Assert.Equal(z[at], reply.Alpha * (1 - 2.0 * differing / reply.Bits), 0.2);
        }
    }
}
