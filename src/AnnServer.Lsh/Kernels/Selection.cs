using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace AnnServer.Lsh.Kernels;

/// <summary>Picks and orders the least of some floats, with few branches. A list of values is a multiple of 16 long.</summary>
internal static unsafe class Selection
{
    public const int Step = 16;

    /// <summary>Stands in a place that is empty or used up. No limit reaches it.</summary>
    public const float Spent = 1e37f;

    /// <summary>A limit above every real value.</summary>
    public const float NoLimit = 1e36f;

    /// <summary>Above this many, sorting by comparison is quicker than counting.</summary>
    private const int MostCounted = 512;

    public static int Padded(int count) => (count + Step - 1) & -Step;

    /// <summary>Lists the places of the values below the limit. There must be room for all.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Span<int> Below(ReadOnlySpan<float> values, float limit, Span<int> places) => places[..(
        Simd.Use512 ? Below<Simd512>(values, limit, places)
        : Simd.Use256 ? Below<Simd256>(values, limit, places)
        : Below<Simd128>(values, limit, places))];

    public static int Below<T>(ReadOnlySpan<float> values, float limit, Span<int> places)
        where T : struct, ISimd<T>
    {
        var limits = T.Floats(limit);
        var length = values.Length & -Step;
        fixed (float* start = values)
        fixed (int* output = places[..length])
        {
            var next = output;
            // One mask covers 64 values, so that the loop over its bits is entered, and mispredicted, less often.
            for (var first = 0; first < length; first += 64)
            {
                var passed = 0ul;
                for (var i = first; i < Math.Min(first + 64, length); i += T.Bytes / sizeof(float))
                    passed |= (ulong)T.FloatSigns(T.SubtractFloats(T.Load(start + i), limits)) << i;
                for (; passed != 0; passed &= passed - 1) *next++ = first + BitOperations.TrailingZeroCount(passed);
            }

            return (int)(next - output);
        }
    }

    /// <summary>Raises every value that is below the floor to it.</summary>
    public static void RaiseTo(Span<float> values, float floor)
    {
        foreach (ref var vector in MemoryMarshal.Cast<float, Vector<float>>(values))
            vector = Vector.MaxNative(vector, Vector.Create(floor));
    }

    /// <summary>A limit with at least the wanted number of values below it, and seldom many more; or else all of them.</summary>
    public static float LimitFor(ReadOnlySpan<float> values, int wanted)
    {
        const int MostRounds = 16;
        var vectors = MemoryMarshal.Cast<float, Vector<float>>(values);
        var (low, high) = Bracket(vectors, wanted);
        for (var round = 0; round < MostRounds && low < high; round++)
        {
            var middle = low + (high - low) / 2;
            Vector<int> negatedCounts = default;
            foreach (var vector in vectors) negatedCounts += Vector.LessThan(vector, Vector.Create(middle));
            var count = -Vector.Sum(negatedCounts);
            if (count < wanted) low = middle;
            else if (count <= wanted + wanted / 4 + 1) return middle;
            else high = middle;
        }

        return Math.Min(NoLimit, high + Math.Abs(high) * 1e-6f + 1e-30f);
    }

    /// <summary>Sorts places by their values, none of which is negative. Values within 0.01% may come in either order.</summary>
    [SkipLocalsInit]
    public static void Sort(Span<int> places, ReadOnlySpan<float> values)
    {
        if (places.Length < 2) return;
        if (places.Length > MostCounted)
        {
            SortMany(places, values);
            return;
        }

        // Each key is made unique by its low bits. Its rank is then the number of smaller keys.
        Span<int> keys = stackalloc int[MostCounted], unsorted = stackalloc int[MostCounted], ranks = stackalloc int[MostCounted];
        places.CopyTo(unsorted);
        for (var i = 0; i < places.Length; i++) keys[i] = BitConverter.SingleToInt32Bits(values[places[i]]) & -MostCounted | i;
        for (var first = 0; first < places.Length; first += Vector<int>.Count)
        {
            Vector<int> some = Vector.Create<int>(keys[first..]), smaller = default;
            foreach (var key in keys[..places.Length]) smaller -= Vector.LessThan(Vector.Create(key), some);
            smaller.CopyTo(ranks[first..]);
        }

        for (var i = 0; i < places.Length; i++) places[ranks[i]] = unsorted[i];
    }

    private static void SortMany(Span<int> places, ReadOnlySpan<float> values)
    {
        var keys = ArrayPool<float>.Shared.Rent(places.Length);
        for (var i = 0; i < places.Length; i++) keys[i] = values[places[i]];
        keys.AsSpan(0, places.Length).Sort(places);
        ArrayPool<float>.Shared.Return(keys);
    }

    /// <summary>The least value, and a value that the wanted number do not exceed, if there are that many.</summary>
    private static (float Low, float High) Bracket(ReadOnlySpan<Vector<float>> vectors, int wanted)
    {
        Vector<float> least = Vector.Create(Spent), most = Vector.Create(-Spent);
        foreach (var vector in vectors)
        {
            least = Vector.MinNative(least, vector);
            most = Vector.MaxNative(most, Vector.ConditionalSelect(Vector.LessThan(vector, Vector.Create(Spent)), vector, -vector));
        }

        float low = Spent, high = -Spent, largestLeast = -Spent;
        for (var lane = 0; lane < Vector<float>.Count; lane++)
        {
            low = float.MinNative(low, least[lane]);
            high = float.MaxNative(high, most[lane]);
            largestLeast = float.MaxNative(largestLeast, least[lane]);
        }

        // Each lane has a value at or below the largest of the lanes' least.
        return (low, wanted <= Vector<float>.Count ? Math.Min(high, largestLeast) : high);
    }
}
