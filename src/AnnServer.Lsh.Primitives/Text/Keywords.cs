using System.Text;
using AnnServer.Lsh.Elementary;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Text;

/// <summary>The numbers are stored, and equal the API's.</summary>
internal enum Stemming
{
    None = 0,
    English = 1,
}

/// <summary>Turns text into the hashed terms that keyword search and word filters compare. Safe from any thread.</summary>
internal static class Keywords
{
    // The memory that cutting and packing take for each code point. Outside ASCII, one can make two terms.
    private const long AsciiCost = 16;
    private const long UnicodeCost = 80;

    /// <summary>A thread keeps its cutter only after texts up to this size, so that it never holds much memory.</summary>
    private const int SmallTextBytes = 4 << 10;

    [ThreadStatic]
    private static TermCutter? _ofThisThread;

    /// <summary>A document, laid out as a <see cref="TermList"/>. A text with no word has no terms.</summary>
    public static byte[] ToTerms(ReadOnlySpan<byte> validUtf8, Stemming stemming)
    {
        using var loan = Borrow(validUtf8);
        return TermList.Pack(CutterFor(validUtf8).Cut(validUtf8, stemming, isQuery: false));
    }

    /// <summary>A query, laid out as a <see cref="TermList"/>.</summary>
    public static byte[] ToQuery(ReadOnlySpan<byte> validUtf8, Stemming stemming)
    {
        using var loan = Borrow(validUtf8);
        return TermList.Pack(CutterFor(validUtf8).Cut(validUtf8, stemming, isQuery: true));
    }

    /// <summary>Unstemmed, ascending and distinct. A text has a query's words if its set contains the query's.</summary>
    /// <param name="withPrefixes">Also gives the beginnings of each word, up to 64 bytes long.</param>
    public static ulong[] WordsOf(ReadOnlySpan<byte> validUtf8, bool isQuery, bool withPrefixes = false)
    {
        using var loan = Borrow(validUtf8);
        return [.. TokenHashes.ToSet(CutterFor(validUtf8).Cut(validUtf8, Stemming.None, isQuery, withPrefixes))];
    }

    private static TermCutter CutterFor(ReadOnlySpan<byte> text) =>
        text.Length < SmallTextBytes ? _ofThisThread ??= new() : new();

    private static Allowance.Loan Borrow(ReadOnlySpan<byte> text) =>
        text.Length < SmallTextBytes
            ? default
            : Allowance.Borrow(Ascii.IsValid(text) ? AsciiCost * text.Length : UnicodeCost * Normaliser.DecomposedLength(text));
}
