using System.Globalization;
using System.Text;
using AnnServer.Lsh.Elementary;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Text;

/// <summary>
/// Cuts normalised text into terms, and hashes them. A term is a word, except in scripts that put no spaces between words. There
/// it is a pair of neighbouring characters, each with its marks. Reused by one thread.
/// </summary>
internal sealed class TermCutter
{
    /// <summary>No English word is longer.</summary>
    private const int MaxStemmedBytes = 64;

    /// <summary>Hashing every beginning of a very long word would take quadratic time.</summary>
    private const int MaxPrefixBytes = 64;

    private Scratch<ulong> _terms;
    private Scratch<byte> _utf8;
    private bool _withPrefixes;

    /// <summary>In the order of the text, with repeats. They last until the next call.</summary>
    public Span<ulong> Cut(ReadOnlySpan<byte> validUtf8, Stemming stemming, bool isQuery, bool withPrefixes = false)
    {
        _terms.Clear();
        _withPrefixes = withPrefixes;
        if (Ascii.IsValid(validUtf8)) CutAscii(validUtf8, stemming);
        else CutUnicode(WithoutVariationSelectors(Normaliser.Normalise(validUtf8)), stemming, isQuery);
        return _terms.Span;
    }

    private void CutAscii(ReadOnlySpan<byte> ascii, Stemming stemming)
    {
        var text = _utf8.Resize(ascii.Length);
        Ascii.ToLower(ascii, text, out _);
        for (var end = 0; end < text.Length; end++)
        {
            var start = end;
            while (end < text.Length && char.IsAsciiLetterOrDigit((char)text[end])) end++;
            if (end > start) AddWord(text[start..end], stemming);
        }
    }

    private void CutUnicode(ReadOnlySpan<int> points, Stemming stemming, bool isQuery)
    {
        var table = UnicodeTable.Instance;
        for (var end = 0; end < points.Length;)
        {
            var start = end++;
            if (!table.IsInWords(points[start])) continue;
            var isUnspaced = IsUnspaced(points[start]);
            while (end < points.Length && table.IsInWords(points[end])
                && (IsUnspaced(points[end]) == isUnspaced || IsMark(points[end])))
            {
                end++;
            }

            if (isUnspaced) AddPairs(points[start..end], isQuery);
            else AddWord(Encode(points[start..end]), stemming);
        }
    }

    /// <summary>A document also gets each character alone, so that a query of one character finds it.</summary>
    private void AddPairs(ReadOnlySpan<int> run, bool isQuery)
    {
        for (int previous = -1, start = 0, end; start < run.Length; previous = start, start = end)
        {
            end = start + 1;
            while (end < run.Length && IsMark(run[end])) end++;
            if (previous >= 0) _terms.Add(TokenHashes.Of(Encode(run[previous..end])));
            if (!isQuery || end - start == run.Length) _terms.Add(TokenHashes.Of(Encode(run[start..end])));
        }
    }

    private void AddWord(Span<byte> word, Stemming stemming)
    {
        var longestPrefix = _withPrefixes ? Math.Min(word.Length - 1, MaxPrefixBytes) : 0;
        for (var length = 1; length <= longestPrefix; length++) _terms.Add(TokenHashes.Of(word[..length]));
        _terms.Add(TokenHashes.Of(stemming == Stemming.English && word.Length <= MaxStemmedBytes ? Stem(word) : word));
    }

    /// <summary>In place, since a stem is never longer than its word.</summary>
    private static Span<byte> Stem(Span<byte> word)
    {
        Span<char> letters = stackalloc char[MaxStemmedBytes];
        letters = letters[..Encoding.UTF8.GetChars(word, letters)];
        return word[..Encoding.UTF8.GetBytes(EnglishStemmer.Stem(letters), word)];
    }

    private Span<byte> Encode(ReadOnlySpan<int> points)
    {
        var utf8 = _utf8.Resize(4 * points.Length);
        var length = 0;
        foreach (var point in points) length += new Rune(point).EncodeToUtf8(utf8[length..]);
        return utf8[..length];
    }

    /// <summary>These choose only how a character is drawn, and nobody types them into a query.</summary>
    private static Span<int> WithoutVariationSelectors(Span<int> points)
    {
        var length = 0;
        foreach (var point in points)
            if (point is not (>= 0xFE00 and <= 0xFE0F or >= 0xE0100 and <= 0xE01EF)) points[length++] = point;
        return points[..length];
    }

    private static bool IsMark(int point) => CharUnicodeInfo.GetUnicodeCategory(point)
        is UnicodeCategory.NonSpacingMark or UnicodeCategory.SpacingCombiningMark or UnicodeCategory.EnclosingMark;

    /// <summary>Korean has spaces, but joins particles to its words. Numbers are whole words in every script.</summary>
    private static bool IsUnspaced(int point) =>
        point is >= 0x0E00 and <= 0x0EFF // Thai and Lao
            or >= 0x1000 and <= 0x109F or >= 0xA9E0 and <= 0xA9FF or >= 0xAA60 and <= 0xAA7F // Myanmar
            or >= 0x1780 and <= 0x17FF // Khmer
            or >= 0x1100 and <= 0x11FF or >= 0xAC00 and <= 0xD7FF // Hangul
            or >= 0x3000 and <= 0x31FF or >= 0x1AFF0 and <= 0x1B16F // Kana, Bopomofo and signs of repetition
            or >= 0x3400 and <= 0x9FFF or >= 0xF900 and <= 0xFAFF or >= 0x20000 and <= 0x3FFFF // Han
        && !Rune.IsDigit(new(point));
}
