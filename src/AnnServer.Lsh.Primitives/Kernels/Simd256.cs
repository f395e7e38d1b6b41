using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace AnnServer.Lsh.Kernels;

/// <summary>AVX2. Without it, the same results come from two halves, so that any machine can test this width.</summary>
internal readonly unsafe struct Simd256(Vector256<short> shorts) : ISimd<Simd256>
{
    private readonly Vector256<short> _s = shorts;

    public Vector256<short> Bits => _s;

    public static int Bytes => 32;

    private Vector256<byte> B => _s.AsByte();
    private Vector256<int> I => _s.AsInt32();
    private Vector256<float> F => _s.AsSingle();

    public static Simd256 Load(void* source) => new(Vector256.Load((short*)source));
    public static void Store(Simd256 value, void* destination) => value._s.Store((short*)destination);
    public static Simd256 Shorts(short value) => new(Vector256.Create(value));
    public static Simd256 Ints(int value) => new(Vector256.Create(value).AsInt16());
    public static Simd256 Floats(float value) => new(Vector256.Create(value).AsInt16());
    public static Simd256 And(Simd256 a, Simd256 b) => new(a._s & b._s);
    public static Simd256 Xor(Simd256 a, Simd256 b) => new(a._s ^ b._s);
    public static Simd256 AddBytes(Simd256 a, Simd256 b) => new((a.B + b.B).AsInt16());
    public static Simd256 AddShorts(Simd256 a, Simd256 b) => new(a._s + b._s);
    public static Simd256 SubtractShorts(Simd256 a, Simd256 b) => new(a._s - b._s);
    public static Simd256 MultiplyShorts(Simd256 a, Simd256 b) => new(a._s * b._s);
    public static Simd256 ShiftShortsRight(Simd256 a, int count) => new(a._s >>> count);
    public static Simd256 ShiftSignedShortsRight(Simd256 a, int count) => new(a._s >> count);
    public static Simd256 AbsShorts(Simd256 a) => new(Vector256.Abs(a._s));
    public static Simd256 MaxShorts(Simd256 a, Simd256 b) => new(Vector256.Max(a._s, b._s));
    public static Simd256 GreaterShorts(Simd256 a, Simd256 b) => new(Vector256.GreaterThan(a._s, b._s));
    public static uint ShortSigns(Simd256 a) => a._s.ExtractMostSignificantBits();
    public static Simd256 AddInts(Simd256 a, Simd256 b) => new((a.I + b.I).AsInt16());
    public static Simd256 ShiftIntsLeft(Simd256 a, int count) => new((a.I << count).AsInt16());
    public static Simd256 ShiftIntsRight(Simd256 a, int count) => new((a.I >>> count).AsInt16());
    public static int SumInts(Simd256 a) => Vector256.Sum(a.I);
    public static Simd256 IntsToFloats(Simd256 a) => new(Vector256.ConvertToSingle(a.I).AsInt16());
    public static Simd256 AddFloats(Simd256 a, Simd256 b) => new((a.F + b.F).AsInt16());
    public static Simd256 SubtractFloats(Simd256 a, Simd256 b) => new((a.F - b.F).AsInt16());
    public static Simd256 MultiplyFloats(Simd256 a, Simd256 b) => new((a.F * b.F).AsInt16());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 MultiplyAddFloats(Simd256 a, Simd256 b, Simd256 addend) =>
        new(Vector256.MultiplyAddEstimate(a.F, b.F, addend.F).AsInt16());

    public static uint FloatSigns(Simd256 a) => a.F.ExtractMostSignificantBits();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int ListBelow(Simd256 floats, Simd256 limits, int first, int* places)
    {
        var mask = Vector256.LessThan(floats.F, limits.F).ExtractMostSignificantBits();
        (SetBits.OfByte(mask) + Vector256.Create(first)).Store(places);
        return BitOperations.PopCount(mask);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 Select(Simd256 mask, Simd256 whereSet, Simd256 whereClear) =>
        new(Vector256.ConditionalSelect(mask._s, whereSet._s, whereClear._s));

    private Simd128 Lower => new(_s.GetLower());
    private Simd128 Upper => new(_s.GetUpper());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 Lookup(Simd256 table, Simd256 indices) => Avx2.IsSupported
        ? new(Avx2.Shuffle(table.B, indices.B).AsInt16())
        : Join(Simd128.Lookup(table.Lower, indices.Lower), Simd128.Lookup(table.Upper, indices.Upper));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 MultiplyAddPairs(Simd256 a, Simd256 b) => Avx2.IsSupported
        ? new(Avx2.MultiplyAddAdjacent(a._s, b._s).AsInt16())
        : Join(Simd128.MultiplyAddPairs(a.Lower, b.Lower), Simd128.MultiplyAddPairs(a.Upper, b.Upper));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<ushort> SumParts(Simd256 a) => (a._s.GetLower() + a._s.GetUpper()).AsUInt16();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 LoadWidened(sbyte* source) => Avx2.IsSupported
        ? new(Avx2.ConvertToVector256Int16(source))
        : Join(Simd128.LoadWidened(source), Simd128.LoadWidened(source + 8));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 Widen(Vector128<ushort> lower, Vector128<ushort> upper, int first) =>
        new(Vector256.WidenLower((first == 0 ? lower : upper).ToVector256Unsafe()).AsInt16());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void StoreAsBytes(Simd256 floats, byte* destination)
    {
        var ints = Vector256.ConvertToInt32Native(floats.F);
        var shorts = Vector128.Narrow(ints.GetLower(), ints.GetUpper());
        *(long*)destination = Vector128.Narrow(shorts, shorts).AsInt64().ToScalar();
    }

    public static Simd256 ShiftSignedIntsRight(Simd256 a, int count) => new((a.I >> count).AsInt16());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 HadamardFloats(Simd256 a)
    {
        var x = a.F;
        x = x * Vector256.Create(1f, -1, 1, -1, 1, -1, 1, -1) + Vector256.Shuffle(x, Vector256.Create(1, 0, 3, 2, 5, 4, 7, 6));
        x = x * Vector256.Create(1f, 1, -1, -1, 1, 1, -1, -1) + Vector256.Shuffle(x, Vector256.Create(2, 3, 0, 1, 6, 7, 4, 5));
        x = x * Vector256.Create(1f, 1, 1, 1, -1, -1, -1, -1) + Vector256.Shuffle(x, Vector256.Create(4, 5, 6, 7, 0, 1, 2, 3));
        return new(x.AsInt16());
    }

    private static Simd256 Join(Simd128 lower, Simd128 upper) => new(Vector256.Create(lower.Bits, upper.Bits));
}
