using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace AnnServer.Lsh.Kernels;

/// <summary>The portable path: NEON on Arm, SSE on x86, and plain code anywhere else.</summary>
internal readonly unsafe struct Simd128(Vector128<short> shorts) : ISimd<Simd128>
{
    // Most operations are on shorts, and the JIT stops inlining in a kernel that has too many casts to see through.
    private readonly Vector128<short> _s = shorts;

    public Vector128<short> Bits => _s;

    public static int Bytes => 16;

    private Vector128<byte> B => _s.AsByte();
    private Vector128<int> I => _s.AsInt32();
    private Vector128<float> F => _s.AsSingle();

    public static Simd128 Load(void* source) => new(Vector128.Load((short*)source));
    public static void Store(Simd128 value, void* destination) => value._s.Store((short*)destination);
    public static Simd128 Shorts(short value) => new(Vector128.Create(value));
    public static Simd128 Ints(int value) => new(Vector128.Create(value).AsInt16());
    public static Simd128 Floats(float value) => new(Vector128.Create(value).AsInt16());
    public static Simd128 And(Simd128 a, Simd128 b) => new(a._s & b._s);
    public static Simd128 Xor(Simd128 a, Simd128 b) => new(a._s ^ b._s);
    public static Simd128 AddBytes(Simd128 a, Simd128 b) => new((a.B + b.B).AsInt16());
    public static Simd128 AddShorts(Simd128 a, Simd128 b) => new(a._s + b._s);
    public static Simd128 SubtractShorts(Simd128 a, Simd128 b) => new(a._s - b._s);
    public static Simd128 MultiplyShorts(Simd128 a, Simd128 b) => new(a._s * b._s);
    public static Simd128 ShiftShortsRight(Simd128 a, int count) => new(a._s >>> count);
    public static Simd128 ShiftSignedShortsRight(Simd128 a, int count) => new(a._s >> count);
    public static Simd128 AbsShorts(Simd128 a) => new(Vector128.Abs(a._s));
    public static Simd128 MaxShorts(Simd128 a, Simd128 b) => new(Vector128.Max(a._s, b._s));
    public static Simd128 GreaterShorts(Simd128 a, Simd128 b) => new(Vector128.GreaterThan(a._s, b._s));
    public static uint ShortSigns(Simd128 a) => a._s.ExtractMostSignificantBits();
    public static Simd128 AddInts(Simd128 a, Simd128 b) => new((a.I + b.I).AsInt16());
    public static Simd128 ShiftIntsLeft(Simd128 a, int count) => new((a.I << count).AsInt16());
    public static Simd128 ShiftIntsRight(Simd128 a, int count) => new((a.I >>> count).AsInt16());
    public static int SumInts(Simd128 a) => Vector128.Sum(a.I);
    public static Simd128 IntsToFloats(Simd128 a) => new(Vector128.ConvertToSingle(a.I).AsInt16());
    public static Simd128 AddFloats(Simd128 a, Simd128 b) => new((a.F + b.F).AsInt16());
    public static Simd128 SubtractFloats(Simd128 a, Simd128 b) => new((a.F - b.F).AsInt16());
    public static Simd128 MultiplyFloats(Simd128 a, Simd128 b) => new((a.F * b.F).AsInt16());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 MultiplyAddFloats(Simd128 a, Simd128 b, Simd128 addend) =>
        new(Vector128.MultiplyAddEstimate(a.F, b.F, addend.F).AsInt16());

    public static uint FloatSigns(Simd128 a) => a.F.ExtractMostSignificantBits();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int ListBelow(Simd128 floats, Simd128 limits, int first, int* places)
    {
        var mask = Vector128.LessThan(floats.F, limits.F).ExtractMostSignificantBits();
        (SetBits.OfNibble(mask) + Vector128.Create(first)).Store(places);
        return BitOperations.PopCount(mask);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 Select(Simd128 mask, Simd128 whereSet, Simd128 whereClear) =>
        new(Vector128.ConditionalSelect(mask._s, whereSet._s, whereClear._s));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 Lookup(Simd128 table, Simd128 indices) => new(Vector128.ShuffleNative(table.B, indices.B).AsInt16());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 MultiplyAddPairs(Simd128 a, Simd128 b)
    {
        if (Sse2.IsSupported) return new(Sse2.MultiplyAddAdjacent(a._s, b._s).AsInt16());
        if (AdvSimd.Arm64.IsSupported)
        {
            var lower = AdvSimd.MultiplyWideningLower(a._s.GetLower(), b._s.GetLower());
            return new(AdvSimd.Arm64.AddPairwise(lower, AdvSimd.MultiplyWideningUpper(a._s, b._s)).AsInt16());
        }

        return new(((a.I << 16 >> 16) * (b.I << 16 >> 16) + (a.I >> 16) * (b.I >> 16)).AsInt16());
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<ushort> SumParts(Simd128 a) => a._s.AsUInt16();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 LoadWidened(sbyte* source) =>
        new(Vector128.WidenLower(Vector128.CreateScalarUnsafe(*(long*)source).AsSByte()));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 Widen(Vector128<ushort> lower, Vector128<ushort> upper, int first)
    {
        var half = first < 8 ? lower : upper;
        return new((first % 8 == 0 ? Vector128.WidenLower(half) : Vector128.WidenUpper(half)).AsInt16());
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void StoreAsBytes(Simd128 floats, byte* destination)
    {
        var ints = Vector128.ConvertToInt32Native(floats.F);
        var shorts = Vector128.Narrow(ints, ints);
        *(int*)destination = Vector128.Narrow(shorts, shorts).AsInt32().ToScalar();
    }

    public static Simd128 ShiftSignedIntsRight(Simd128 a, int count) => new((a.I >> count).AsInt16());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 HadamardFloats(Simd128 a)
    {
        var x = a.F;
        x = x * Vector128.Create(1f, -1, 1, -1) + Vector128.Shuffle(x, Vector128.Create(1, 0, 3, 2));
        x = x * Vector128.Create(1f, 1, -1, -1) + Vector128.Shuffle(x, Vector128.Create(2, 3, 0, 1));
        return new(x.AsInt16());
    }
}
