namespace AnnServer.Tests.Features;

public sealed class RefusalTests(SharedServer server)
{
    private const string Pair = "{dense: {values: [3, 4]}}";

    private FeatureService.FeatureServiceClient Client => server.Connection.Features;

    [Theory]
    [InlineData("", "kernel must be one of")]
    [InlineData("gaussian: {}", "sigma is 0")]
    [InlineData("erfc: {sigma: 'NaN'}", "sigma is NaN")]
    [InlineData("laplacianL1: {sigma: 1, ballCarving: {}}", "does not suit the laplacian_l1", "shifted_grids")]
    [InlineData("laplacianL1: {sigma: 1, shiftedGrids: {count: 4294967295}}", "4294967295", "256")]
    [InlineData("erfc: {sigma: 1, ballCarving: {projectedDimension: 7}}", "projected_dimension is 7", "6")]
    [InlineData("laplacianL2: {sigma: 1, poissonSlabs: {meanSlabs: 0}}", "mean_slabs is 0")]
    [InlineData("laplacianL2: {sigma: 1e-9}", "inputs[0]", "norm is 5", "1e9 times sigma")]
    [InlineData("hamming: {}", "power is 0")]
    [InlineData("hamming: {power: 1}", "inputs[0]", "a dense vector", "takes bits")]
    [InlineData("jaccard: {tokenizer: {words: 65}}", "tokenizer.words", "64")]
    [InlineData("innerProduct: {maxDataNorm: 5, maxQueryNorm: 5}", "side must be")]
    [InlineData("innerProduct: {maxDataNorm: 5, maxQueryNorm: 4.9, side: 2}", "inputs[0]", "norm is 5", "max_query_norm of 4.9")]
    [InlineData("innerProduct: {maxDataNorm: 1e20, maxQueryNorm: 1e20, side: 1}", "max_data_norm times max_query_norm")]
    public Task A_bad_kernel_is_refused(string kernel, params string[] fragments) =>
        RefusedAsync(Requests.Map($"kernel: {{{kernel}}}, dimension: 8, inputs: [{Pair}]"), fragments);

    [Theory]
    [InlineData("geodesic: {}", Pair + ", {dense: {values: [1]}}", "inputs[1]", "1 coordinates", "takes 2")]
    [InlineData("geodesic: {}", Pair + ", {dense: {values: [0, 0]}}", "inputs[1]", "zero vector")]
    [InlineData("geodesic: {}", Pair + ", {dense: {values: [0, 'Infinity']}}", "inputs[1]", "values[1]", "finite")]
    [InlineData("geodesic: {}", Pair + ", {}", "inputs[1]", "no data")]
    [InlineData("geodesic: {}", "{dense: {}}", "inputs[0] is 0")]
    [InlineData("geodesic: {}", "{text: 'a'}", "inputs[0]", "takes dense vectors")]
    [InlineData("hamming: {power: 2}", "{bits: 'AA=='}, {bits: 'AAA='}", "inputs[1]", "16 bits", "takes 8")]
    [InlineData("jaccard: {}", "{text: 'a'}, {text: ''}", "inputs[1]", "empty")]
    [InlineData("jaccard: {}", "{tokens: {tokens: ['a'], weights: [1]}}", "inputs[0]", "no weights")]
    [InlineData("laplacianL2: {sigma: 1, rotatedGrids: {}}", "", "at least one input")]
    public Task A_bad_input_is_refused(string kernel, string inputs, params string[] fragments) =>
        RefusedAsync(Requests.Map($"kernel: {{{kernel}}}, dimension: 8, inputs: [{inputs}]"), fragments);

    [Theory]
    [InlineData("", "seed: 1", "either a dimension or a tolerance")]
    [InlineData("", "dimension: 0", "dimension is 0")]
    [InlineData("", "dimension: 7", "even")]
    [InlineData("", "dimension: 4294967295", "4294967295", "1048576")]
    [InlineData("", "dimension: 8, encoding: 2", "cannot be packed as bits")]
    [InlineData("", "dimension: 8, encoding: 9", "encoding is 9")]
    [InlineData("", "tolerance: {delta: 0.1}", "epsilon is 0")]
    [InlineData("", "tolerance: {epsilon: 0.1, delta: 1}", "delta is 1")]
    [InlineData("", "tolerance: {epsilon: 0.001, delta: 0.1}", "that the tolerance needs", "1048576")]
    [InlineData("", "tolerance: {epsilon: 1e-300, delta: 1e-320}", "allow a larger epsilon")]
    [InlineData(", ballCarving: {}", "tolerance: {epsilon: 0.16, delta: 0.1}", "bias of 0.162", "no dimension removes")]
    public Task A_bad_size_is_refused(string construction, string size, params string[] fragments) =>
        RefusedAsync(Requests.Map($"kernel: {{gaussian: {{sigma: 1{construction}}}}}, {size}, inputs: [{Pair}]"), fragments);

    [Theory]
    [InlineData("erfc: {sigma: 1}", 65_536, 1, "max-feature-map-bytes")]
    [InlineData("geodesic: {}", 65_537, 1, "65536")]
    [InlineData("geodesic: {}", 1, 100_001, "100000")]
    [InlineData("geodesic: {}", 1, 3000, "max-reply-bytes")]
    [InlineData("erfc: {sigma: 1, ballCarving: {projectedDimension: 6}}", 1, 100, "max-feature-work")]
    public Task Products_of_limits_are_limits_too(string kernel, int length, int inputs, string fragment)
    {
        var request = Requests.Map($"kernel: {{{kernel}}}, dimension: 1048576, encoding: 2");
        request.Inputs.Add(Enumerable.Repeat(new Data { Dense = new() { Values = { Enumerable.Repeat(1f, length) } } }, inputs));
        return RefusedAsync(request, fragment);
    }

    [Theory]
    [InlineData("dimension: 0", "dimension is 0")]
    [InlineData("dimension: 2147483648", "2147483648", "2147483647")]
    [InlineData("copies: 0", "copies is 0")]
    [InlineData("tokenizer: {characters: 0}", "tokenizer.characters")]
    [InlineData("inputs: [{text: 'a'}], tasks: ['a', 'b']", "1 inputs and 2 tasks")]
    [InlineData("inputs: [{text: 'a'}, " + Pair + "]", "inputs[1]", "tokens, text or sparse")]
    [InlineData("inputs: [{sparse: {indices: [1, 1], values: [1, 2]}}]", "inputs[0]", "twice")]
    [InlineData("inputs: [{tokens: {tokens: ['a'], weights: ['NaN']}}]", "inputs[0]", "finite")]
    [InlineData("inputs: [{tokens: {tokens: ['a', 'a'], weights: [3e38, 3e38]}}]", "inputs[0]", "3.4E+38")]
    public Task A_bad_request_for_hashing_is_refused(string fields, params string[] fragments) =>
        Expect.InvalidAsync(Client.HashFeaturesAsync(Requests.Hash(fields), Options).ResponseAsync, fragments);

    [Fact]
    public async Task Hashing_is_limited_by_the_tokens_that_text_really_has()
    {
        Task<HashFeaturesResponse> HashAsync(string text, string task = "") => Client.HashFeaturesAsync(
            new() { Inputs = { new Data { Text = text } }, Tasks = { task }, Copies = 256 }, Options).ResponseAsync;

        Assert.InRange((await HashAsync(new string('é', 100_000))).Features[0].Indices.Count, 250, 256);
        // Each of these ligatures is four words.
        await Expect.InvalidAsync(HashAsync(new string('\uFDFA', 100_000)), "max-reply-bytes");
        await Expect.InvalidAsync(HashAsync("a", new string('x', 1025)), "tasks[0]", "1024");
    }

    [Theory]
    [InlineData("entries: [1], columns: 1", "either bits or a tolerance")]
    [InlineData("entries: [1], bits: 8", "columns is 0")]
    [InlineData("entries: [1], bits: 8, columns: 257", "columns is 257", "256")]
    [InlineData("columns: 1, bits: 8", "rows is 0")]
    [InlineData("entries: [1, 2, 3], columns: 2, bits: 8", "3 entries", "2 columns")]
    [InlineData("entries: [1, 'NaN'], columns: 2, bits: 8", "Row 0, column 1", "NaN")]
    [InlineData("entries: [1], columns: 1, bits: 8, offset: 'Infinity'", "offset is")]
    [InlineData("entries: [1], columns: 1, bits: 1048577", "bits is 1048577")]
    [InlineData("entries: [1], columns: 1, tolerance: {epsilon: 0.002, delta: 0.1}", "that the tolerance needs")]
    [InlineData("entries: [1, 2], columns: 2, bits: 8, symmetric: true", "square", "1 by 2")]
    [InlineData("entries: [1, 2, 3, 4], columns: 2, bits: 8, symmetric: true", "row 0, column 1 is 2", "is 3")]
    public Task A_bad_matrix_is_refused(string fields, params string[] fragments) =>
        Expect.InvalidAsync(Client.EncodeMatrixAsync(Requests.Matrix(fields), Options).ResponseAsync, fragments);

    private Task RefusedAsync(MapKernelRequest request, params string[] fragments) =>
        Expect.InvalidAsync(Client.MapKernelAsync(request, Options).ResponseAsync, fragments);
}
