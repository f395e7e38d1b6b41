using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace AnnServer.Lsh.Kernels;

/// <summary>The portable path: NEON on Arm, SSE on x86, and plain code anywhere else.</summary>
internal readonly unsafe struct Simd128(Vector128<byte> bits) : ISimd<Simd128>
{
    private readonly Vector128<byte> _bits = bits;

    public Vector128<byte> Bits => _bits;

    public static int Bytes => 16;

    private Vector128<short> S => _bits.AsInt16();
    private Vector128<int> I => _bits.AsInt32();
    private Vector128<float> F => _bits.AsSingle();

    public static Simd128 Load(void* source) => new(Vector128.Load((byte*)source));
    public static void Store(Simd128 value, void* destination) => value._bits.Store((byte*)destination);
    public static Simd128 Shorts(short value) => new(Vector128.Create(value).AsByte());
    public static Simd128 Ints(int value) => new(Vector128.Create(value).AsByte());
    public static Simd128 Floats(float value) => new(Vector128.Create(value).AsByte());
    public static Simd128 And(Simd128 a, Simd128 b) => new(a._bits & b._bits);
    public static Simd128 AddBytes(Simd128 a, Simd128 b) => new(a._bits + b._bits);
    public static Simd128 AddShorts(Simd128 a, Simd128 b) => new((a.S + b.S).AsByte());
    public static Simd128 SubtractShorts(Simd128 a, Simd128 b) => new((a.S - b.S).AsByte());
    public static Simd128 MultiplyShorts(Simd128 a, Simd128 b) => new((a.S * b.S).AsByte());
    public static Simd128 ShiftShortsLeft(Simd128 a, int count) => new((a.S << count).AsByte());
    public static Simd128 ShiftShortsRight(Simd128 a, int count) => new((a.S >>> count).AsByte());
    public static Simd128 ShiftSignedShortsRight(Simd128 a, int count) => new((a.S >> count).AsByte());
    public static Simd128 AbsShorts(Simd128 a) => new(Vector128.Abs(a.S).AsByte());
    public static Simd128 MaxShorts(Simd128 a, Simd128 b) => new(Vector128.Max(a.S, b.S).AsByte());
    public static Simd128 GreaterShorts(Simd128 a, Simd128 b) => new(Vector128.GreaterThan(a.S, b.S).AsByte());
    public static uint ShortSigns(Simd128 a) => a.S.ExtractMostSignificantBits();
    public static Simd128 AddInts(Simd128 a, Simd128 b) => new((a.I + b.I).AsByte());
    public static Simd128 ShiftIntsLeft(Simd128 a, int count) => new((a.I << count).AsByte());
    public static Simd128 ShiftIntsRight(Simd128 a, int count) => new((a.I >>> count).AsByte());
    public static int SumInts(Simd128 a) => Vector128.Sum(a.I);
    public static Simd128 AddFloats(Simd128 a, Simd128 b) => new((a.F + b.F).AsByte());
    public static Simd128 SubtractFloats(Simd128 a, Simd128 b) => new((a.F - b.F).AsByte());
    public static Simd128 MultiplyFloats(Simd128 a, Simd128 b) => new((a.F * b.F).AsByte());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 MultiplyAddFloats(Simd128 a, Simd128 b, Simd128 addend) =>
        new(Vector128.MultiplyAddEstimate(a.F, b.F, addend.F).AsByte());

    public static uint FloatSigns(Simd128 a) => a.F.ExtractMostSignificantBits();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 Select(Simd128 mask, Simd128 whereSet, Simd128 whereClear) =>
        new(Vector128.ConditionalSelect(mask._bits, whereSet._bits, whereClear._bits));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 Lookup(Simd128 table, Simd128 indices) => new(Vector128.ShuffleNative(table._bits, indices._bits));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 MultiplyAddPairs(Simd128 a, Simd128 b)
    {
        if (Sse2.IsSupported) return new(Sse2.MultiplyAddAdjacent(a.S, b.S).AsByte());
        if (AdvSimd.Arm64.IsSupported)
        {
            var lower = AdvSimd.MultiplyWideningLower(a.S.GetLower(), b.S.GetLower());
            return new(AdvSimd.Arm64.AddPairwise(lower, AdvSimd.MultiplyWideningUpper(a.S, b.S)).AsByte());
        }

        return new(((a.I << 16 >> 16) * (b.I << 16 >> 16) + (a.I >> 16) * (b.I >> 16)).AsByte());
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 Totals(Simd128 first, Simd128 second, int part)
    {
        var totals = (part < 2 ? first : second)._bits.AsUInt16();
        return new(Vector128.ConvertToSingle((part % 2 == 0 ? Vector128.WidenLower(totals) : Vector128.WidenUpper(totals)).AsInt32()).AsByte());
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 HadamardFloats(Simd128 a)
    {
        var x = a.F;
        x = x * Vector128.Create(1f, -1, 1, -1) + Vector128.Shuffle(x, Vector128.Create(1, 0, 3, 2));
        x = x * Vector128.Create(1f, 1, -1, -1) + Vector128.Shuffle(x, Vector128.Create(2, 3, 0, 1));
        return new(x.AsByte());
    }
}
