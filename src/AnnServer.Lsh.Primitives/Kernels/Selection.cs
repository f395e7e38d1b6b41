using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace AnnServer.Lsh.Kernels;

/// <summary>Picks and orders the least of some floats, with few branches. A list of values is a multiple of 16 long.</summary>
internal static unsafe class Selection
{
    public const int Step = 16;

    /// <summary>Stands in a place that is empty or used up. No limit reaches it.</summary>
    public const float Spent = 1e37f;

    /// <summary>A limit above every real value.</summary>
    public const float NoLimit = 1e36f;

    /// <summary>Above this many, comparing all pairs takes too long.</summary>
    private const int MostCounted = 64;

    public static int Padded(int count) => (count + Step - 1) & -Step;

    /// <summary>Lists the places of the values below the limit. There must be room for all.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Span<int> Below(ReadOnlySpan<float> values, float limit, Span<int> places) => places[..(
        Simd.Use512 ? Below<Simd512>(values, limit, places)
        : Simd.Use256 ? Below<Simd256>(values, limit, places)
        : Below<Simd128>(values, limit, places))];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Below<T>(ReadOnlySpan<float> values, float limit, Span<int> places)
        where T : struct, ISimd<T>
    {
        var limits = T.Floats(limit);
        var length = values.Length & -Step;
        fixed (float* start = values)
        fixed (int* output = places[..length])
        {
            nint count = 0;
            for (var first = 0; first < length; first += T.Bytes / sizeof(float))
                count += T.ListBelow(T.Load(start + first), limits, first, output + count);
            return (int)count;
        }
    }

    /// <summary>Marks as spent the places from the count on, which are all within the last step.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Pad(Span<float> values, int count)
    {
        if (values.IsEmpty) return;
        var last = values[^Step..];
        var isReal = Vector512.LessThan(Vector512<int>.Indices, Vector512.Create(count - (values.Length - Step)));
        Vector512.ConditionalSelect(isReal.AsSingle(), Vector512.Create<float>(last), Vector512.Create(Spent)).CopyTo(last);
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

    /// <summary>
    /// Roughly sorts places by their values, none of which is negative. Two may come in either order if they differ by less than
    /// 0.001%, or by less than the range of the values over their number.
    /// </summary>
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
        Span<int> keys = stackalloc int[MostCounted];
        Span<int> unsorted = stackalloc int[MostCounted];
        Span<int> ranks = stackalloc int[MostCounted];
        places.CopyTo(unsorted);
        for (var i = 0; i < places.Length; i++) keys[i] = BitConverter.SingleToInt32Bits(values[places[i]]) & -MostCounted | i;
        for (var first = 0; first < places.Length; first += Vector<int>.Count)
        {
            Vector<int> some = Vector.Create<int>(keys[first..]);
            Vector<int> smaller = default;
            foreach (var key in keys[..places.Length]) smaller -= Vector.LessThan(Vector.Create(key), some);
            smaller.CopyTo(ranks[first..]);
        }

        for (var i = 0; i < places.Length; i++) places[ranks[i]] = unsorted[i];
    }

    /// <summary>A counting sort into as many equal bins as there are places.</summary>
    private static void SortMany(Span<int> places, ReadOnlySpan<float> values)
    {
        float least = float.MaxValue;
        float most = 0;
        foreach (var place in places)
        {
            least = float.MinNative(least, values[place]);
            most = float.MaxNative(most, values[place]);
        }

        var count = places.Length;
        var scale = count / Math.Max(most - least, 1e-20f);
        var rented = ArrayPool<int>.Shared.Rent(3 * count + 2);
        var unsorted = rented.AsSpan(0, count);
        var bins = rented.AsSpan(count, count);
        var starts = rented.AsSpan(2 * count, count + 2);
        places.CopyTo(unsorted);
        starts.Clear();
        for (var i = 0; i < count; i++)
        {
            bins[i] = Math.Min(count, float.ConvertToIntegerNative<int>((values[places[i]] - least) * scale));
            starts[bins[i] + 1]++;
        }

        for (var bin = 1; bin < starts.Length; bin++) starts[bin] += starts[bin - 1];
        for (var i = 0; i < count; i++) places[starts[bins[i]]++] = unsorted[i];
        ArrayPool<int>.Shared.Return(rented);
    }

    /// <summary>The least value, and a value that the wanted number do not exceed, if there are that many.</summary>
    private static (float Low, float High) Bracket(ReadOnlySpan<Vector<float>> vectors, int wanted)
    {
        Vector<float> least = Vector.Create(Spent);
        Vector<float> most = Vector.Create(-Spent);
        foreach (var vector in vectors)
        {
            least = Vector.MinNative(least, vector);
            var isUnspent = Vector.LessThan(vector, Vector.Create(Spent));
            most = Vector.MaxNative(most, Vector.ConditionalSelect(isUnspent, vector, -vector));
        }

        float low = Spent;
        float high = -Spent;
        float largestLeast = -Spent;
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
