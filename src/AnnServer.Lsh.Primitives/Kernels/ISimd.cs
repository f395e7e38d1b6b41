using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace AnnServer.Lsh.Kernels;

/// <summary>
/// One register of 128, 256 or 512 bits, so that each kernel is written once. A name says how it reads the lanes.
/// </summary>
internal unsafe interface ISimd<T>
    where T : struct, ISimd<T>
{
    static abstract int Bytes { get; }

    static abstract T Load(void* source);
    static abstract void Store(T value, void* destination);
    static abstract T Shorts(short value);
    static abstract T Ints(int value);
    static abstract T Floats(float value);
    static abstract T And(T a, T b);
    static abstract T Xor(T a, T b);
    static abstract T Select(T mask, T whereSet, T whereClear);

    static abstract T AddBytes(T a, T b);

    /// <summary>Each index, below 16, picks a byte from its own 16-byte part of the table.</summary>
    static abstract T Lookup(T table, T indices);

    static abstract T AddShorts(T a, T b);
    static abstract T SubtractShorts(T a, T b);
    static abstract T MultiplyShorts(T a, T b);
    static abstract T ShiftShortsRight(T a, int count);
    static abstract T ShiftSignedShortsRight(T a, int count);
    static abstract T AbsShorts(T a);
    static abstract T MaxShorts(T a, T b);
    static abstract T GreaterShorts(T a, T b);
    static abstract uint ShortSigns(T a);

    /// <summary>Multiplies signed shorts and adds each adjacent pair of products into an int.</summary>
    static abstract T MultiplyAddPairs(T a, T b);

    /// <summary>Adds up the register's 128-bit parts, as shorts.</summary>
    static abstract Vector128<ushort> SumParts(T a);

    /// <summary>Loads one signed byte for each 16-bit lane.</summary>
    static abstract T LoadWidened(sbyte* source);

    /// <summary>One unsigned short for each 32-bit lane, from a place among the 16 that the two halves hold.</summary>
    static abstract T Widen(Vector128<ushort> lower, Vector128<ushort> upper, int first);

    /// <summary>Truncates floats from 0 to 127, and stores one byte for each.</summary>
    static abstract void StoreAsBytes(T floats, byte* destination);

    static abstract T ShiftSignedIntsRight(T a, int count);

    static abstract T AddInts(T a, T b);
    static abstract T ShiftIntsLeft(T a, int count);
    static abstract T ShiftIntsRight(T a, int count);
    static abstract int SumInts(T a);
    static abstract T IntsToFloats(T a);

    static abstract T AddFloats(T a, T b);
    static abstract T SubtractFloats(T a, T b);
    static abstract T MultiplyFloats(T a, T b);
    static abstract T MultiplyAddFloats(T a, T b, T addend);
    static abstract uint FloatSigns(T a);

    /// <summary>
    /// Writes <paramref name="first"/> plus the number of each lane whose float is below its limit, and returns their count.
    /// It may write a whole register.
    /// </summary>
    static abstract int ListBelow(T floats, T limits, int first, int* places);

    /// <summary>The Walsh-Hadamard transform of the register's floats, narrowest butterflies first.</summary>
    static abstract T HadamardFloats(T a);
}

/// <summary>The one place that picks a width. The JIT folds these to constants.</summary>
internal static class Simd
{
    public static bool Use512 => Vector512.IsHardwareAccelerated && Avx512BW.IsSupported;

    public static bool Use256 => Avx2.IsSupported;
}
