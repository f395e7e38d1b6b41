using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Encoding;

/// <summary>The true distance is within the error of the estimate. Both are in the frame's units.</summary>
internal readonly record struct CodeDistance(double Squared, double Error);

/// <summary>
/// A copy of a segment's vectors at one byte a coordinate, behind a 16-byte header. It brackets each true distance, so
/// re-ranking on it loses nothing.
/// </summary>
internal sealed class ByteCodes : SharedResource
{
    /// <summary>The kernel reads whole registers, which may reach into the next code or past the last.</summary>
    private const int SlackUnits = 4;

    private readonly NativeBuffer<Vector128<byte>> _units;
    private readonly int _codeUnits;

    public ByteCodes(int count, int dimension)
    {
        _codeUnits = 1 + QuantisedVector.PairCount(dimension) / 8;
        _units = new((long)count * _codeUnits + SlackUnits);
    }

    public long Bytes => _units.Bytes;

    public void Write(int index, QuantisedVector vector, double norm)
    {
        var code = _units.Span.Slice(index * _codeUnits, _codeUnits);
        vector.WriteBytes(MemoryMarshal.Cast<Vector128<byte>, ushort>(code[1..]));

        // A step beyond the range of floats leaves a code that says nothing, so the row is always measured exactly.
        var usable = vector.Step is 0 or (> 1e-30 and < 1e30);
        var error = !usable ? float.PositiveInfinity : vector.Error == 0 ? 0 : MathF.BitIncrement((float)vector.Error);
        Unsafe.As<Vector128<byte>, Header>(ref code[0]) =
            new(usable ? (float)vector.Step : 0, (int)vector.SquaredSum, error, (float)norm);
    }

    /// <summary>The row's distance from the frame's centre.</summary>
    public float Norm(int index) => Unsafe.As<Vector128<byte>, Header>(ref _units.Span[index * _codeUnits]).Norm;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Fetch(int index) => Prefetch.Start<Vector128<byte>>(_units.Span.Slice(index * _codeUnits, _codeUnits));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public CodeDistance Measure(int index, QuantisedVector query)
    {
        var code = _units.Span.Slice(index * _codeUnits, _codeUnits + SlackUnits);
        ref readonly var header = ref Unsafe.As<Vector128<byte>, Header>(ref code[0]);
        double step = header.Step;
        double dot = query.Dot(MemoryMarshal.Cast<Vector128<byte>, ushort>(code[1..]));
        var squared = step * (step * header.SquaredSum - 2 * query.Step * dot) + query.Step * query.Step * query.SquaredSum;
        return new(squared, header.Error + query.Error);
    }

    protected override void Free() => _units.Dispose();

    private readonly record struct Header(float Step, int SquaredSum, float Error, float Norm);
}
