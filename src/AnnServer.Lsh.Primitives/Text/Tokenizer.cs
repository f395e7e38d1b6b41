using System.Buffers;
using System.Text;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Text;

/// <summary>What a tokenizer counts.</summary>
public enum ShingleUnit
{
    /// <summary>Runs of letters, marks and decimal digits. A token joins its words with one space.</summary>
    Words,

    /// <summary>Code points.</summary>
    Characters,
}

/// <summary>
/// Turns text into every run of <paramref name="Length"/> units, after NFKC and full case folding by Unicode 15.0.
/// A text shorter than one run, or with no word in it, is a single token. Empty text gives none.
/// </summary>
public readonly record struct Tokenizer(ShingleUnit Unit, int Length)
{
    public const int MaxLength = 64;

    private const byte Space = (byte)' ';

    // The memory that splitting and hashing take for each code point, of which normalising can make six from one byte.
    private const long AsciiCost = 16;
    private const long UnicodeCost = 40;
    private const int WorthWeighingBytes = 4 << 10;

    // Folds ASCII and turns its separators into spaces. Other bytes pass, since their separators are blanked beforehand.
    private static readonly byte[] WordBytes = [.. Enumerable.Range(0, 256).Select(code =>
        char.IsAsciiLetter((char)code) ? (byte)(code | 0x20) : code > 127 || char.IsAsciiDigit((char)code) ? (byte)code : Space)];

    /// <summary>Single words.</summary>
    public static Tokenizer Default => new(ShingleUnit.Words, 1);

    internal Shingles Split(ReadOnlySpan<byte> validUtf8)
    {
        if (Length is < 1 or > MaxLength)
            throw new InvalidOperationException($"A tokenizer's length must be from 1 to {MaxLength}, not {Length}.");
        if (validUtf8.IsEmpty) return default;
        var isAscii = Ascii.IsValid(validUtf8);
        using var loan = validUtf8.Length < WorthWeighingBytes
            ? default
            : Allowance.Borrow(isAscii ? AsciiCost * validUtf8.Length : UnicodeCost * Normaliser.DecomposedLength(validUtf8));
        return isAscii ? SplitAscii(validUtf8) : SplitUnicode(Normaliser.Normalise(validUtf8));
    }

    private Shingles SplitAscii(ReadOnlySpan<byte> ascii)
    {
        if (Unit == ShingleUnit.Words && Words(ascii, ascii.Length) is { } words) return words;
        var text = new byte[ascii.Length];
        Ascii.ToLower(ascii, text, out _);
        if (Unit == ShingleUnit.Words) return Whole(text);
        return new(text, Enumerable.Range(0, text.Length + 1).ToArray(), 0, Length, text.Length);
    }

    private Shingles SplitUnicode(ReadOnlySpan<int> points)
    {
        var starts = new int[points.Length + 1];
        for (var i = 0; i < points.Length; i++) starts[i + 1] = starts[i] + new Rune(points[i]).Utf8SequenceLength;
        var text = new byte[starts[^1]];
        for (var i = 0; i < points.Length; i++) new Rune(points[i]).EncodeToUtf8(text.AsSpan(starts[i]));
        if (Unit == ShingleUnit.Characters) return new(text, starts, 0, Length, text.Length);

        var blanked = text.ToArray();
        var table = UnicodeTable.Instance;
        for (var i = 0; i < points.Length; i++)
        {
            if (!table.IsInWords(points[i])) blanked.AsSpan(starts[i]..starts[i + 1]).Fill(Space);
        }

        return Words(blanked, text.Length) ?? Whole(text);
    }

    // Words end unpredictably, so the loop always stores, and advances by 0 or 1 instead of branching.
    private Shingles? Words(ReadOnlySpan<byte> source, int byteCount)
    {
        var text = new byte[source.Length];
        var wordBytes = WordBytes;
        var starts = ArrayPool<int>.Shared.Rent(source.Length / 2 + 2);
        int words = 0;
        int written = 0;
        int wasInWord = 0;
        foreach (var code in source)
        {
            var mapped = wordBytes[code];
            var inWord = mapped != Space ? 1 : 0;
            text[written] = mapped;
            starts[words] = written;
            words += inWord & ~wasInWord;
            written += inWord | wasInWord;
            wasInWord = inWord;
        }

        starts[words] = written + wasInWord;
        Shingles? shingles = words == 0 ? null : new(text, starts[..(words + 1)], 1, Length, byteCount);
        ArrayPool<int>.Shared.Return(starts);
        return shingles;
    }

    private static Shingles Whole(byte[] text) => new(text, [0, text.Length], 0, 1, text.Length);
}
