using AnnServer.Engine.Model;
using AnnServer.Engine.Validation;
using AnnServer.Lsh.Features;

namespace AnnServer.Engine.Features;

/// <summary>Puts the limits and the cache around the library's feature maps, which check everything else themselves.</summary>
internal sealed class FeatureEngine(Limits limits)
{
    private readonly FeatureRules _rules = new(limits);
    private readonly MapCache _maps = new(limits.MaxFeatureMapBytes);

    public void DropIdleMaps() => _maps.DropIdle();

    public async Task<KernelReply> MapKernelAsync(KernelRequest request, CancellationToken cancellation)
    {
        var kernel = request.Kernel;
        var inputs = _rules.Read(request.Inputs);
        var inputDimension = _rules.InputDimension(kernel, inputs);
        var plan = request.Size.Tolerance is { } tolerance
            ? kernel.Plan(inputDimension, tolerance)
            : kernel.Plan(inputDimension, _rules.CheckCount("dimension", request.Size.Count));
        if (request.AsBits) plan.CheckBinary();
        _rules.Check(plan, inputs, request, cancellation);
        if (inputs.Length == 0) return new(plan, []);

        return new(plan, await _maps.UseAsync<Data[]>(plan, request.Seed, map => request.AsBits
            ? [.. map.MapToBits(inputs, request.Side, cancellation).Select(bits => new Data.Bits(bits))]
            : [.. map.Map(inputs, request.Side, cancellation).Select(values => new Data.Dense(values))], cancellation));
    }

    public SparseFeatures[] HashFeatures(HashRequest request, CancellationToken cancellation)
    {
        var inputs = _rules.Read(request.Inputs);
        _rules.Check(request.Hasher, inputs, request.Tasks, cancellation);
        return request.Hasher.Hash(inputs, request.Tasks, cancellation);
    }

    public MatrixReply EncodeMatrix(MatrixRequest request, CancellationToken cancellation)
    {
        var (rows, columns) = _rules.Shape(request);
        if (request.Size.Tolerance is null) _rules.CheckCodes("bits", request.Size.Count, rows + columns);
        var coder = request.IsSymmetric
            ? MatrixCoder.Symmetric(request.Entries.Span, columns, request.Offset, cancellation)
            : MatrixCoder.Asymmetric(request.Entries.Span, columns, request.Offset, cancellation);

        // A tolerance's bits depend on alpha, so they are known only now.
        var bits = request.Size.Tolerance is { } tolerance
            ? _rules.CheckCodes(
                "tolerance", coder.BitsFor(tolerance), rows + columns, "The length of code that the tolerance needs")
            : (int)request.Size.Count;
        return new(coder, bits, coder.Encode(bits, request.Seed, cancellation));
    }
}
