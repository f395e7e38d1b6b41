using System.Numerics;
using System.Runtime.InteropServices;

namespace AnnServer.Lsh.Kernels;

/// <summary>
/// Meets two ascending lists of distinct keys. A register of one is compared with each key in a register of the other, and
/// whichever ends lower moves on, so no branch depends on the keys.
/// </summary>
internal static class SortedLists
{
    /// <summary>A list that is this many times shorter than the other has its keys looked up one by one.</summary>
    private const int Lopsided = 64;

    public static int CountShared(ReadOnlySpan<ulong> a, ReadOnlySpan<ulong> b)
    {
        var i = 0;
        var j = 0;
        var lanes = Vector<ulong>.Count;
        var negated = Vector<ulong>.Zero;
        for (var isEven = !AreLopsided(a.Length, b.Length); isEven && i <= a.Length - lanes && j <= b.Length - lanes;)
        {
            var keys = Vector.Create(a[i..]);
            var others = b.Slice(j, lanes);
            for (var lane = 0; lane < others.Length; lane += 2)
                negated += Vector.Equals(keys, new(others[lane])) | Vector.Equals(keys, new(others[lane + 1]));
            (i, j) = Advance(i, j, lanes, a[i + lanes - 1], others[^1]);
        }

        var count = -(int)Vector.Sum(negated);
        var isAShorter = a.Length - i < b.Length - j;
        var longer = isAShorter ? b[j..] : a[i..];
        foreach (var key in isAShorter ? a[i..] : b[j..]) count += Find(longer, key) >= 0 ? 1 : 0;
        return count;
    }

    /// <summary>The inner product of two sparse vectors, in doubles.</summary>
    public static double Dot(ReadOnlySpan<uint> a, ReadOnlySpan<float> aValues, ReadOnlySpan<uint> b, ReadOnlySpan<float> bValues)
    {
        var i = 0;
        var j = 0;
        var lanes = Vector<uint>.Count;
        var sums = Vector<double>.Zero;
        for (var isEven = !AreLopsided(a.Length, b.Length); isEven && i <= a.Length - lanes && j <= b.Length - lanes;)
        {
            Vector<uint> keys = Vector.Create(a[i..]);
            Vector<uint> matched = default;
            ReadOnlySpan<uint> others = b.Slice(j, lanes);
            ReadOnlySpan<uint> otherValues = MemoryMarshal.Cast<float, uint>(bValues).Slice(j, lanes);
            for (var lane = 0; lane < others.Length; lane++)
                matched |= Vector.Equals(keys, new(others[lane])) & new Vector<uint>(otherValues[lane]);
            Vector<float> values = Vector.Create(aValues[i..]);
            Vector<float> partners = Vector.AsVectorSingle(matched);
            sums += Vector.WidenLower(values) * Vector.WidenLower(partners)
                + Vector.WidenUpper(values) * Vector.WidenUpper(partners);
            (i, j) = Advance(i, j, lanes, a[i + lanes - 1], others[^1]);
        }

        return Vector.Sum(sums) + (a.Length - i < b.Length - j
            ? DotByLookup(a[i..], aValues[i..], b[j..], bValues[j..])
            : DotByLookup(b[j..], bValues[j..], a[i..], aValues[i..]));
    }

    private static double DotByLookup(
        ReadOnlySpan<uint> shorter, ReadOnlySpan<float> shorterValues, ReadOnlySpan<uint> longer,
        ReadOnlySpan<float> longerValues)
    {
        var sum = 0.0;
        for (var i = 0; i < shorter.Length; i++)
            if (Find(longer, shorter[i]) is >= 0 and var place) sum += (double)shorterValues[i] * longerValues[place];
        return sum;
    }

    private static bool AreLopsided(int a, int b) => Math.Max(a, b) / Lopsided > Math.Min(a, b);

    private static (int, int) Advance(int i, int j, int lanes, ulong aLast, ulong bLast) =>
        (i + lanes * (aLast <= bLast ? 1 : 0), j + lanes * (bLast <= aLast ? 1 : 0));

    /// <summary>The place of a key, or a negative number.</summary>
    public static int Find<T>(ReadOnlySpan<T> keys, T key)
        where T : IBinaryInteger<T> => keys.Length <= Lopsided ? keys.IndexOf(key) : keys.BinarySearch(key);
}
