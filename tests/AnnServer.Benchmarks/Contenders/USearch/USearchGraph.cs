using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using AnnServer.Benchmarks.Data;
using AnnServer.Lsh;
using static AnnServer.Benchmarks.Contenders.USearch.USearchNative;

namespace AnnServer.Benchmarks.Contenders.USearch;

internal sealed class USearchGraph : Graph
{
    private readonly Quantisation _kind;
    private readonly ByteCoder _coder;
    private readonly bool _normalises;
    private readonly float[] _floats;
    private readonly byte[] _bytes;
    private readonly nint _handle;
    private nint _error;

    public USearchGraph(PointSet points, Quantisation kind, ByteCoder coder)
    {
        _kind = kind;
        _coder = coder;
        _normalises = points.Metric == Metric.Cosine;
        _floats = new float[points.Dimension];
        _bytes = new byte[points.Dimension];
        var options = new Options(kind.Metric, 0, kind.Scalar, (nuint)points.Dimension, Connectivity, ConstructionEffort, 1, 0);
        _handle = Init(options, ref _error);
        Check(_error);
    }

    public override string Name => $"USearch {_kind.Scalar.ToString().ToLowerInvariant()}";

    protected override string Details =>
        $"version {Marshal.PtrToStringUTF8(USearchNative.Version())}, {_kind}" +
        $"{(_kind.HasOneByte() && _coder.IsLossless ? " (lossless)" : "")}, " +
        $"{Marshal.PtrToStringUTF8(Kernels(_handle, ref _error))} kernels";

    /// <summary>USearch narrows floats well by itself.</summary>
    private ScalarKind Input => _kind.HasOneByte() ? _kind.Scalar : ScalarKind.F32;

    public override void Search(Matrix queries, int k, double effort, Span<int> rows)
    {
        var keys = new ulong[k];
        var distances = new float[k];
        SetEffort(_handle, (nuint)effort, ref _error);
        for (var query = 0; query < queries.Count; query++)
        {
            var found = (int)USearchNative.Search(_handle, Encode(queries[query]), Input, (nuint)k, keys, distances, ref _error);
            Check(_error);
            for (var i = 0; i < found; i++) rows[query * k + i] = (int)keys[i];
        }
    }

    public override void Save(string path)
    {
        USearchNative.Save(_handle, path, ref _error);
        Check(_error);
    }

    public override void Dispose() => Free(_handle, ref _error);

    protected override void Reserve(int count)
    {
        USearchNative.Reserve(_handle, (nuint)count, ref _error);
        Check(_error);
    }

    protected override void Add(ReadOnlySpan<float> vector, int row)
    {
        USearchNative.Add(_handle, (ulong)row, Encode(vector), Input, ref _error);
        Check(_error);
    }

    protected override void Open(string path)
    {
        USearchNative.Load(_handle, path, ref _error);
        Check(_error);
    }

    private ReadOnlySpan<byte> Encode(ReadOnlySpan<float> vector)
    {
        if (_kind.Metric == MetricKind.Cos)
        {
            // A cosine ignores length, so each vector can fill the range by itself.
            TensorPrimitives.Multiply(vector, sbyte.MaxValue / Math.Abs(TensorPrimitives.MaxMagnitude(vector)), _floats);
            TensorPrimitives.Round<float>(_floats, _floats);
            return ToBytes(0);
        }
        if (_normalises)
        {
            TensorPrimitives.Multiply(vector, 1 / TensorPrimitives.Norm(vector), _floats);
            vector = _floats;
        }
        if (!_kind.HasOneByte()) return MemoryMarshal.AsBytes(vector);
        _coder.Spread(vector, _floats);
        return ToBytes(_kind.Scalar == ScalarKind.I8 ? sbyte.MinValue : 0);
    }

    private byte[] ToBytes(int shift)
    {
        for (var i = 0; i < _bytes.Length; i++) _bytes[i] = (byte)(float.ConvertToIntegerNative<int>(_floats[i]) + shift);
        return _bytes;
    }
}
