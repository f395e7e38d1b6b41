using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace AnnServer.Lsh.Kernels;

/// <summary>AVX2. Without it, the same results come from two halves, so that any machine can test this width.</summary>
internal readonly unsafe struct Simd256(Vector256<byte> bits) : ISimd<Simd256>
{
    private readonly Vector256<byte> _bits = bits;

    public Vector256<byte> Bits => _bits;

    public static int Bytes => 32;

    private Vector256<short> S => _bits.AsInt16();
    private Vector256<int> I => _bits.AsInt32();
    private Vector256<float> F => _bits.AsSingle();

    public static Simd256 Load(void* source) => new(Vector256.Load((byte*)source));
    public static void Store(Simd256 value, void* destination) => value._bits.Store((byte*)destination);
    public static Simd256 Shorts(short value) => new(Vector256.Create(value).AsByte());
    public static Simd256 Ints(int value) => new(Vector256.Create(value).AsByte());
    public static Simd256 Floats(float value) => new(Vector256.Create(value).AsByte());
    public static Simd256 And(Simd256 a, Simd256 b) => new(a._bits & b._bits);
    public static Simd256 AddBytes(Simd256 a, Simd256 b) => new(a._bits + b._bits);
    public static Simd256 AddShorts(Simd256 a, Simd256 b) => new((a.S + b.S).AsByte());
    public static Simd256 SubtractShorts(Simd256 a, Simd256 b) => new((a.S - b.S).AsByte());
    public static Simd256 MultiplyShorts(Simd256 a, Simd256 b) => new((a.S * b.S).AsByte());
    public static Simd256 ShiftShortsLeft(Simd256 a, int count) => new((a.S << count).AsByte());
    public static Simd256 ShiftShortsRight(Simd256 a, int count) => new((a.S >>> count).AsByte());
    public static Simd256 ShiftSignedShortsRight(Simd256 a, int count) => new((a.S >> count).AsByte());
    public static Simd256 AbsShorts(Simd256 a) => new(Vector256.Abs(a.S).AsByte());
    public static Simd256 MaxShorts(Simd256 a, Simd256 b) => new(Vector256.Max(a.S, b.S).AsByte());
    public static Simd256 GreaterShorts(Simd256 a, Simd256 b) => new(Vector256.GreaterThan(a.S, b.S).AsByte());
    public static uint ShortSigns(Simd256 a) => a.S.ExtractMostSignificantBits();
    public static Simd256 AddInts(Simd256 a, Simd256 b) => new((a.I + b.I).AsByte());
    public static Simd256 ShiftIntsLeft(Simd256 a, int count) => new((a.I << count).AsByte());
    public static Simd256 ShiftIntsRight(Simd256 a, int count) => new((a.I >>> count).AsByte());
    public static int SumInts(Simd256 a) => Vector256.Sum(a.I);
    public static Simd256 AddFloats(Simd256 a, Simd256 b) => new((a.F + b.F).AsByte());
    public static Simd256 SubtractFloats(Simd256 a, Simd256 b) => new((a.F - b.F).AsByte());
    public static Simd256 MultiplyFloats(Simd256 a, Simd256 b) => new((a.F * b.F).AsByte());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 MultiplyAddFloats(Simd256 a, Simd256 b, Simd256 addend) =>
        new(Vector256.MultiplyAddEstimate(a.F, b.F, addend.F).AsByte());

    public static uint FloatSigns(Simd256 a) => a.F.ExtractMostSignificantBits();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 Select(Simd256 mask, Simd256 whereSet, Simd256 whereClear) =>
        new(Vector256.ConditionalSelect(mask._bits, whereSet._bits, whereClear._bits));

    private Simd128 Lower => new(_bits.GetLower());
    private Simd128 Upper => new(_bits.GetUpper());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 Lookup(Simd256 table, Simd256 indices) => Avx2.IsSupported
        ? new(Avx2.Shuffle(table._bits, indices._bits))
        : Join(Simd128.Lookup(table.Lower, indices.Lower), Simd128.Lookup(table.Upper, indices.Upper));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 MultiplyAddPairs(Simd256 a, Simd256 b) => Avx2.IsSupported
        ? new(Avx2.MultiplyAddAdjacent(a.S, b.S).AsByte())
        : Join(Simd128.MultiplyAddPairs(a.Lower, b.Lower), Simd128.MultiplyAddPairs(a.Upper, b.Upper));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 Totals(Simd256 first, Simd256 second, int part)
    {
        var parts = (part == 0 ? first : second)._bits.AsUInt16();
        var totals = (parts.GetLower() + parts.GetUpper()).ToVector256Unsafe();
        return new(Vector256.ConvertToSingle(Vector256.WidenLower(totals).AsInt32()).AsByte());
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 HadamardFloats(Simd256 a)
    {
        var x = a.F;
        x = x * Vector256.Create(1f, -1, 1, -1, 1, -1, 1, -1) + Vector256.Shuffle(x, Vector256.Create(1, 0, 3, 2, 5, 4, 7, 6));
        x = x * Vector256.Create(1f, 1, -1, -1, 1, 1, -1, -1) + Vector256.Shuffle(x, Vector256.Create(2, 3, 0, 1, 6, 7, 4, 5));
        x = x * Vector256.Create(1f, 1, 1, 1, -1, -1, -1, -1) + Vector256.Shuffle(x, Vector256.Create(4, 5, 6, 7, 0, 1, 2, 3));
        return new(x.AsByte());
    }

    private static Simd256 Join(Simd128 lower, Simd128 upper) => new(Vector256.Create(lower.Bits, upper.Bits));
}
