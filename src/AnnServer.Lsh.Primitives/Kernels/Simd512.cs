using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace AnnServer.Lsh.Kernels;

/// <summary>AVX-512. Without it, the same results come from two halves, so that any machine can test this width.</summary>
internal readonly unsafe struct Simd512(Vector512<short> shorts) : ISimd<Simd512>
{
    private readonly Vector512<short> _s = shorts;

    public static int Bytes => 64;

    private Vector512<byte> B => _s.AsByte();
    private Vector512<int> I => _s.AsInt32();
    private Vector512<float> F => _s.AsSingle();

    public static Simd512 Load(void* source) => new(Vector512.Load((short*)source));
    public static void Store(Simd512 value, void* destination) => value._s.Store((short*)destination);
    public static Simd512 Shorts(short value) => new(Vector512.Create(value));
    public static Simd512 Ints(int value) => new(Vector512.Create(value).AsInt16());
    public static Simd512 Floats(float value) => new(Vector512.Create(value).AsInt16());
    public static Simd512 And(Simd512 a, Simd512 b) => new(a._s & b._s);
    public static Simd512 Xor(Simd512 a, Simd512 b) => new(a._s ^ b._s);
    public static Simd512 AddBytes(Simd512 a, Simd512 b) => new((a.B + b.B).AsInt16());
    public static Simd512 AddShorts(Simd512 a, Simd512 b) => new(a._s + b._s);
    public static Simd512 SubtractShorts(Simd512 a, Simd512 b) => new(a._s - b._s);
    public static Simd512 MultiplyShorts(Simd512 a, Simd512 b) => new(a._s * b._s);
    public static Simd512 ShiftShortsRight(Simd512 a, int count) => new(a._s >>> count);
    public static Simd512 ShiftSignedShortsRight(Simd512 a, int count) => new(a._s >> count);
    public static Simd512 AbsShorts(Simd512 a) => new(Vector512.Abs(a._s));
    public static Simd512 MaxShorts(Simd512 a, Simd512 b) => new(Vector512.Max(a._s, b._s));
    public static Simd512 GreaterShorts(Simd512 a, Simd512 b) => new(Vector512.GreaterThan(a._s, b._s));
    public static uint ShortSigns(Simd512 a) => (uint)a._s.ExtractMostSignificantBits();
    public static Simd512 AddInts(Simd512 a, Simd512 b) => new((a.I + b.I).AsInt16());
    public static Simd512 ShiftIntsLeft(Simd512 a, int count) => new((a.I << count).AsInt16());
    public static Simd512 ShiftIntsRight(Simd512 a, int count) => new((a.I >>> count).AsInt16());
    public static int SumInts(Simd512 a) => Vector512.Sum(a.I);
    public static Simd512 IntsToFloats(Simd512 a) => new(Vector512.ConvertToSingle(a.I).AsInt16());
    public static Simd512 AddFloats(Simd512 a, Simd512 b) => new((a.F + b.F).AsInt16());
    public static Simd512 SubtractFloats(Simd512 a, Simd512 b) => new((a.F - b.F).AsInt16());
    public static Simd512 MultiplyFloats(Simd512 a, Simd512 b) => new((a.F * b.F).AsInt16());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 MultiplyAddFloats(Simd512 a, Simd512 b, Simd512 addend) =>
        new(Vector512.MultiplyAddEstimate(a.F, b.F, addend.F).AsInt16());

    public static uint FloatSigns(Simd512 a) => (uint)a.F.ExtractMostSignificantBits();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 Select(Simd512 mask, Simd512 whereSet, Simd512 whereClear) =>
        new(Vector512.ConditionalSelect(mask._s, whereSet._s, whereClear._s));

    private Simd256 Lower => new(_s.GetLower());
    private Simd256 Upper => new(_s.GetUpper());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 Lookup(Simd512 table, Simd512 indices) => Avx512BW.IsSupported
        ? new(Avx512BW.Shuffle(table.B, indices.B).AsInt16())
        : Join(Simd256.Lookup(table.Lower, indices.Lower), Simd256.Lookup(table.Upper, indices.Upper));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 MultiplyAddPairs(Simd512 a, Simd512 b) => Avx512BW.IsSupported
        ? new(Avx512BW.MultiplyAddAdjacent(a._s, b._s).AsInt16())
        : Join(Simd256.MultiplyAddPairs(a.Lower, b.Lower), Simd256.MultiplyAddPairs(a.Upper, b.Upper));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<ushort> SumParts(Simd512 a) => Simd256.SumParts(Simd256.AddShorts(a.Lower, a.Upper));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 LoadWidened(sbyte* source) => Avx512BW.IsSupported
        ? new(Avx512BW.ConvertToVector512Int16(Vector256.Load(source)))
        : Join(Simd256.LoadWidened(source), Simd256.LoadWidened(source + 16));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 Widen(Vector128<ushort> lower, Vector128<ushort> upper, int first) =>
        new(Vector512.WidenLower(Vector256.Create(lower, upper).ToVector512Unsafe()).AsInt16());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void StoreAsBytes(Simd512 floats, byte* destination)
    {
        if (Avx512F.IsSupported)
        {
            Avx512F.ConvertToVector128Byte(Vector512.ConvertToInt32Native(floats.F)).Store(destination);
            return;
        }

        Simd256.StoreAsBytes(floats.Lower, destination);
        Simd256.StoreAsBytes(floats.Upper, destination + 8);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int ListBelow(Simd512 floats, Simd512 limits, int first, int* places)
    {
        if (!Avx512F.IsSupported)
        {
            var count = Simd256.ListBelow(floats.Lower, limits.Lower, first, places);
            return count + Simd256.ListBelow(floats.Upper, limits.Upper, first + 8, places + count);
        }

        var isBelow = Vector512.LessThan(floats.F, limits.F).AsInt32();
        Avx512F.Compress(Vector512<int>.Zero, isBelow, Vector512<int>.Indices + Vector512.Create(first)).Store(places);
        return BitOperations.PopCount(isBelow.ExtractMostSignificantBits());
    }

    public static Simd512 ShiftSignedIntsRight(Simd512 a, int count) => new((a.I >> count).AsInt16());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 HadamardFloats(Simd512 a)
    {
        var x = a.F;
        x = x * Vector512.Create(1f, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1)
            + Vector512.Shuffle(x, Vector512.Create(1, 0, 3, 2, 5, 4, 7, 6, 9, 8, 11, 10, 13, 12, 15, 14));
        x = x * Vector512.Create(1f, 1, -1, -1, 1, 1, -1, -1, 1, 1, -1, -1, 1, 1, -1, -1)
            + Vector512.Shuffle(x, Vector512.Create(2, 3, 0, 1, 6, 7, 4, 5, 10, 11, 8, 9, 14, 15, 12, 13));
        x = x * Vector512.Create(1f, 1, 1, 1, -1, -1, -1, -1, 1, 1, 1, 1, -1, -1, -1, -1)
            + Vector512.Shuffle(x, Vector512.Create(4, 5, 6, 7, 0, 1, 2, 3, 12, 13, 14, 15, 8, 9, 10, 11));
        x = x * Vector512.Create(1f, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1, -1, -1, -1)
            + Vector512.Shuffle(x, Vector512.Create(8, 9, 10, 11, 12, 13, 14, 15, 0, 1, 2, 3, 4, 5, 6, 7));
        return new(x.AsInt16());
    }

    private static Simd512 Join(Simd256 lower, Simd256 upper) => new(Vector512.Create(lower.Bits, upper.Bits));
}
