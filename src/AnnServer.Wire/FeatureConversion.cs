using System.Runtime.InteropServices;
using AnnServer.Engine;
using AnnServer.Engine.Features;
using AnnServer.Engine.Model;
using AnnServer.Engine.Validation;
using AnnServer.Lsh.Features;
using AnnServer.Lsh.Text;
using Google.Protobuf;

namespace AnnServer.Wire;

internal static class FeatureConversion
{
    public static KernelRequest ToModel(this V1.MapKernelRequest request)
    {
        var kernel = request.Kernel.ToModel();
        if (request.SizeCase == default)
            throw EngineException.InvalidField("dimension", "Give either a dimension or a tolerance.");
        if (!Enum.IsDefined(request.Encoding))
        {
            throw EngineException.InvalidField(
                "encoding", $"encoding is {request.Encoding:D}; it must be FEATURE_ENCODING_DENSE or _BITS.");
        }
        return new(kernel, Size(request.Dimension, request.Tolerance), request.Seed, request.Inputs.ToInputs())
        {
            Side = KernelConversion.SideOf(request.Kernel),
            AsBits = request.Encoding == V1.FeatureEncoding.Bits,
        };
    }

    public static V1.MapKernelResponse ToWire(this KernelReply reply) => new()
    {
        Features = { reply.Features.Select(data => data.ToWire()) },
        Dimension = (uint)reply.Plan.Dimension,
        Scale = reply.Plan.Scale,
        Bias = reply.Plan.Bias,
    };

    public static HashRequest ToModel(this V1.HashFeaturesRequest request) =>
        new(request.ToHasher(), request.Inputs.ToInputs(), request.Tasks);

    public static FeatureHasher ToHasher(this V1.HashFeaturesRequest request) => new(
        request.HasDimension
            ? FeatureException.InRange("dimension", request.Dimension, 1, int.MaxValue)
            : FeatureHasher.DefaultDimension,
        request.Seed,
        request.HasCopies ? FeatureException.InRange("copies", request.Copies, 1, FeatureHasher.MaxCopies) : 1,
        request.Tokenizer.ToChecked("tokenizer"));

    public static V1.HashFeaturesResponse ToWire(this SparseFeatures[] features)
    {
        var reply = new V1.HashFeaturesResponse { Features = { Capacity = features.Length } };
        foreach (var (indices, values) in features)
        {
            var vector = new V1.SparseVector();
            DataConversion.Fill(vector.Indices, MemoryMarshal.Cast<int, uint>(indices.Span));
            DataConversion.Fill(vector.Values, values.Span);
            reply.Features.Add(vector);
        }

        return reply;
    }

    public static MatrixRequest ToModel(this V1.EncodeMatrixRequest request) => request.SizeCase == default
        ? throw EngineException.InvalidField("bits", "Give either bits or a tolerance.")
        : new(DataConversion.Borrow(request.Entries), request.Columns, Size(request.Bits, request.Tolerance), request.Seed,
            request.Offset, request.Symmetric);

    public static V1.EncodeMatrixResponse ToWire(this MatrixReply reply) => new()
    {
        RowCodes = { reply.Codes.Rows.Select(code => UnsafeByteOperations.UnsafeWrap(code)) },
        ColumnCodes = { reply.Codes.Columns.Select(code => UnsafeByteOperations.UnsafeWrap(code)) },
        Bits = (uint)reply.Bits,
        Alpha = reply.Coder.Alpha,
        MaxNorm = reply.Coder.MaxNorm,
        MaxNormLowerBound = reply.Coder.MaxNormLowerBound,
    };

    public static Data?[] ToInputs(this IEnumerable<V1.Data> inputs) => [.. inputs.Select(data => data.ToModel())];

    public static Tokenizer ToChecked(this V1.Tokenizer? wire, string field)
    {
        var tokenizer = wire.ToModel() ?? Tokenizer.Default;
        DataRules.Check(tokenizer, field);
        return tokenizer;
    }

    private static FeatureCount Size(uint count, V1.Tolerance? tolerance) =>
        new(count, tolerance is null ? null : new(tolerance.Epsilon, tolerance.Delta));
}
