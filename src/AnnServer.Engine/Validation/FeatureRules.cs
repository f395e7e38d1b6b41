using System.Diagnostics;
using System.Text;
using AnnServer.Engine.Features;
using AnnServer.Engine.Model;
using AnnServer.Lsh.Features;
using AnnServer.Lsh.Features.Maps;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Text;

namespace AnnServer.Engine.Validation;

/// <summary>Works out what a request for features would take, and refuses it before a map or a reply is allocated.</summary>
internal sealed class FeatureRules(Limits limits)
{
    // What these take, counted in multiply-adds.
    private const double TokenWork = 300;
    private const double ByteWork = 10;
    private const double NormalDrawWork = 500;

    // The most code points, and bytes, that one UTF-16 unit normalises to.
    private const int MaxPointsPerChar = 18;
    private const int MaxBytesPerChar = 33;

    public FeatureInput[] Read(IReadOnlyList<Data?> inputs)
    {
        if (inputs.Count > limits.MaxPointsPerRequest)
        {
            var message = $"There are {inputs.Count} inputs; the limit is {limits.MaxPointsPerRequest}.";
            throw new EngineException(ErrorReason.RequestTooLarge, message) { Field = "inputs" };
        }
        return [.. inputs.Select((data, i) => Read(data, new("inputs", i)))];
    }

    /// <summary>That of the first input. The map refuses inputs of another kind or length.</summary>
    public int InputDimension(Kernel kernel, FeatureInput[] inputs)
    {
        if (inputs.Length == 0 && kernel.Construction.Kind == ConstructionKind.RotatedGrids)
        {
            throw EngineException.InvalidField(
                "inputs", "The bias of rotated_grids depends on the inputs' length, so give at least one input.");
        }
        var length = inputs switch
        {
            [FeatureInput.Dense dense, ..] => dense.Values.Length,
            [FeatureInput.Bits bits, ..] => 8L * bits.Packed.Length,
            _ => 1,
        };
        return FeatureException.InRange("inputs[0]", length, 1, limits.MaxDimension, "The length of inputs[0]");
    }

    public int CheckCount(string name, long features) => FeatureException.InRange(name, features, 1, limits.MaxFeatures);

    public void Check(KernelPlan plan, FeatureInput[] inputs, KernelRequest request, CancellationToken cancellation)
    {
        CheckCount("The dimension that the tolerance needs", plan.Dimension);
        KernelInputs.Check(plan, inputs, request.Side);
        if (plan.Bytes > limits.MaxFeatureMapBytes)
        {
            throw EngineException.InvalidField("kernel",
                $"A map to {plan.Dimension} features would take {plan.Bytes:F0} bytes; " +
                $"max-feature-map-bytes is {limits.MaxFeatureMapBytes}. Ask for fewer features, or a lighter construction.");
        }

        // A vector takes the plan's work once, and a set once for each token.
        var rowBytes = request.AsBits ? (plan.Dimension + 7) / 8 : 4.0 * plan.Dimension;
        CheckTokenCost(inputs, plan.Kernel.Tokenizer, (tokens, bytes, _) =>
            new(rowBytes, (tokens + 1) * plan.Work + bytes * ByteWork), cancellation);
    }

    public void Check(FeatureHasher hasher, FeatureInput[] inputs, IReadOnlyList<string> tasks, CancellationToken cancellation)
    {
        FeatureHasher.CheckTasks(inputs.Length, tasks.Count);
        var taskBytes = tasks.Select(Encoding.UTF8.GetByteCount).ToArray();
        if (Array.FindIndex(taskBytes, bytes => bytes > limits.MaxIdBytes) is >= 0 and var at)
            throw new Location("tasks", at).Refuse($"the name takes {taskBytes[at]} bytes; the limit is {limits.MaxIdBytes}");

        // Each term is held until its input is summed, so it counts as an entry of the reply even if it shares a slot.
        CheckTokenCost(inputs, hasher.Tokenizer, (tokens, bytes, i) =>
        {
            var task = taskBytes.ElementAtOrDefault(i);
            var copies = hasher.Copies * (task > 0 ? 2 : 1);
            return new(8 * copies * tokens, copies * (tokens * TokenWork + (bytes + tokens * task) * ByteWork));
        }, cancellation);
    }

    public (int Rows, int Columns) Shape(MatrixRequest request)
    {
        var columns = FeatureException.InRange("columns", request.Columns, 1, limits.MaxMatrixSide);
        var rows = (request.Entries.Length + columns - 1) / columns;
        return (FeatureException.InRange("entries", rows, 1, limits.MaxMatrixSide, "The number of rows"), columns);
    }

    public int CheckCodes(string field, long bits, int codes, string? subject = null)
    {
        FeatureException.InRange(field, bits, 1, limits.MaxFeatures, subject);
        CheckCost(new(codes * ((bits + 7) / 8), (double)bits * codes * (codes + NormalDrawWork)));
        return (int)bits;
    }

    private FeatureInput Read(Data? data, Location location)
    {
        DataRules.Check(data ?? throw location.Refuse("it holds no data"), limits, location);
        return data switch
        {
            Data.Dense dense => new FeatureInput.Dense(dense.Values),
            Data.Sparse sparse => new FeatureInput.Sparse(sparse.Indices, sparse.Values),
            Data.Tokens tokens => new FeatureInput.Tokens(tokens.Names, tokens.Weights),
            Data.Bits bits => new FeatureInput.Bits(bits.Packed),
            Data.Text text => new FeatureInput.Text(text.Value),
            _ => throw new UnreachableException(),
        };
    }

    // A bound from the length of each text clears most requests. Only the rest pay for splitting their texts twice.
    private void CheckTokenCost(
        FeatureInput[] inputs, Tokenizer tokenizer, Func<double, double, int, Cost> costOf, CancellationToken cancellation)
    {
        var bound = Total(exactly: false);
        var isClear = Problem(bound) is null && Allowance.Current?.CanTake(bound.MemoryBytes) != false;
        CheckCost(isClear ? bound : Total(exactly: true));

        Cost Total(bool exactly)
        {
            var total = default(Cost);
            for (var i = 0; i < inputs.Length; i++)
            {
                cancellation.ThrowIfCancellationRequested();
                var (tokens, bytes) = Measure(inputs[i], tokenizer, exactly);
                var cost = costOf(tokens, bytes, i);
                total = new(total.ReplyBytes + cost.ReplyBytes, total.Work + cost.Work);
            }

            return total;
        }
    }

    private static (double Tokens, double Bytes) Measure(FeatureInput input, Tokenizer tokenizer, bool exactly)
    {
        switch (input)
        {
            case FeatureInput.Text text when exactly:
                var shingles = text.Split(tokenizer);
                return (shingles.Count, (double)shingles.ByteCount * tokenizer.Length);
            case FeatureInput.Text { Value: var text }:
                var (points, bytes) = Ascii.IsValid(text) ? (1.0, 1.0) : (MaxPointsPerChar, MaxBytesPerChar);
                return (points * text.Length, bytes * text.Length * tokenizer.Length);
            case FeatureInput.Tokens { Names: var names }:
                // Unlike shingles, these do not overlap, so the size of the request bounds their bytes.
                return (names.Count, 0);
            default:
                return (input is FeatureInput.Sparse sparse ? sparse.Indices.Length : 0, 0);
        }
    }

    private void CheckCost(Cost cost)
    {
        if (Problem(cost) is { } problem)
            throw new EngineException(ErrorReason.TooMuchWork, $"{problem}. Send fewer inputs, or ask for less.");
        Allowance.Current?.Take(cost.MemoryBytes);
    }

    private string? Problem(Cost cost) => cost.ReplyBytes > limits.MaxReplyBytes
        ? $"The reply would take {cost.ReplyBytes:F0} bytes; max-reply-bytes is {limits.MaxReplyBytes}"
        : cost.Work > limits.MaxFeatureWork
            ? $"The request would take as long as {cost.Work:F0} multiply-adds; max-feature-work is {limits.MaxFeatureWork}"
            : null;

    private readonly record struct Cost(double ReplyBytes, double Work)
    {
        /// <summary>The reply is held as arrays, as a message, and encoded.</summary>
        public long MemoryBytes => (long)(3 * ReplyBytes);
    }
}
