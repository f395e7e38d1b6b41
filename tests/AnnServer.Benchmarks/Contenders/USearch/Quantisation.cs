using AnnServer.Lsh;

namespace AnnServer.Benchmarks.Contenders.USearch;

/// <summary>How USearch stores and compares vectors.</summary>
internal sealed record Quantisation(ScalarKind Scalar, MetricKind Metric)
{
    /// <summary>Every metric orders unit vectors alike, so under cosine each scalar has those that suit it best.</summary>
    public static Quantisation[] Candidates(Metric metric)
    {
        var isCosine = metric == Lsh.Metric.Cosine;
        var forFloats = isCosine ? MetricKind.IP : MetricKind.L2Sq;
        Quantisation secondByte = isCosine ? new(ScalarKind.I8, MetricKind.Cos) : new(ScalarKind.U8, MetricKind.L2Sq);
        return
        [
            new(ScalarKind.I8, MetricKind.L2Sq), secondByte,
            new(ScalarKind.F16, forFloats), new(ScalarKind.BF16, forFloats), new(ScalarKind.F32, forFloats),
        ];
    }

    public bool HasOneByte() => Scalar is ScalarKind.I8 or ScalarKind.U8;

    public override string ToString() => $"{Scalar}-{Metric}".ToLowerInvariant();
}
