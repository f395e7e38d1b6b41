using System.Runtime.InteropServices;
using System.Text;

namespace AnnServer.Lsh.Text;

/// <summary>NFKC with full case folding: decomposes, orders the marks, folds and composes (Unicode Standard Annex 15).</summary>
internal static class Normaliser
{
    private const int FirstSyllable = 0xAC00;
    private const int FirstLead = 0x1100;
    private const int FirstVowel = 0x1161;
    private const int NoTail = 0x11A7;
    private const int Leads = 19;
    private const int Vowels = 21;
    private const int Tails = 28;

    /// <summary>The code points of the normalised text.</summary>
    public static Span<int> Normalise(ReadOnlySpan<byte> utf8)
    {
        var table = UnicodeTable.Instance;
        var decomposed = CollectionsMarshal.AsSpan(Decompose(utf8, table));
        OrderMarks(decomposed, table);

        // Folding follows the ordering, because it turns the iota subscript from a mark into a letter.
        var folded = new List<int>(decomposed.Length);
        foreach (var point in decomposed) Append(folded, point, table.Folding(point));
        return Compose(CollectionsMarshal.AsSpan(folded), table);
    }

    public static long DecomposedLength(ReadOnlySpan<byte> utf8)
    {
        var table = UnicodeTable.Instance;
        var points = 0L;
        for (int length; !utf8.IsEmpty; utf8 = utf8[length..])
        {
            Rune.DecodeFromUtf8(utf8, out var rune, out length);
            points += table.Decomposition(rune.Value)?.Length ?? 1;
        }

        return points;
    }

    // Hangul syllables stay whole: they have no case, and would only be put together again.
    private static List<int> Decompose(ReadOnlySpan<byte> utf8, UnicodeTable table)
    {
        var points = new List<int>(utf8.Length);
        while (!utf8.IsEmpty)
        {
            Rune.DecodeFromUtf8(utf8, out var rune, out var length);
            Append(points, rune.Value, table.Decomposition(rune.Value));
            utf8 = utf8[length..];
        }

        return points;
    }

    private static void Append(List<int> points, int point, int[]? replacement)
    {
        if (replacement is null) points.Add(point);
        else points.AddRange(replacement);
    }

    private static void OrderMarks(Span<int> points, UnicodeTable table)
    {
        for (var start = 0; start < points.Length; start++)
        {
            var end = start;
            var ordered = true;
            for (; end < points.Length && table.CombiningClass(points[end]) != 0; end++)
                ordered &= end == start || table.CombiningClass(points[end - 1]) <= table.CombiningClass(points[end]);
            if (!ordered) SortStably(points[start..end], table);
            start = end;
        }
    }

    // The usual insertion sort would take quadratic time over a long run of marks.
    private static void SortStably(Span<int> marks, UnicodeTable table)
    {
        var keys = marks.Length <= 32 ? stackalloc long[marks.Length] : new long[marks.Length];
        for (var i = 0; i < marks.Length; i++) keys[i] = ((long)table.CombiningClass(marks[i]) << 32) + i;
        keys.Sort(marks);
    }

    private static Span<int> Compose(Span<int> points, UnicodeTable table)
    {
        int length = 0;
        int starter = -1;
        int lastClass = 0;
        foreach (var point in points)
        {
            var combiningClass = table.CombiningClass(point);
            var reachesStarter = starter >= 0 && (starter == length - 1 || lastClass < combiningClass);
            if (reachesStarter && Composition(points[starter], point, table) is > 0 and var composed)
            {
                points[starter] = composed;
                continue;
            }

            if (combiningClass == 0) starter = length;
            points[length++] = point;
            lastClass = combiningClass;
        }

        return points[..length];
    }

    private static int Composition(int first, int second, UnicodeTable table)
    {
        int lead = first - FirstLead;
        int vowel = second - FirstVowel;
        int syllable = first - FirstSyllable;
        int tail = second - NoTail;
        if (lead is >= 0 and < Leads && vowel is >= 0 and < Vowels) return FirstSyllable + (lead * Vowels + vowel) * Tails;
        if (tail is > 0 and < Tails && syllable is >= 0 and < Leads * Vowels * Tails && syllable % Tails == 0)
            return first + tail;
        return table.Composition(first, second);
    }
}
