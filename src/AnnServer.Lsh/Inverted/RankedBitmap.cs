using System.Numerics;

namespace AnnServer.Lsh.Inverted;

/// <summary>The rows of a long posting list as bits, which give a row's place in the list without a search.</summary>
/// <param name="words">From the word that holds the page's first row.</param>
/// <param name="ranks">For each word, the bits that are set in the words before it.</param>
/// <param name="firstWord">The page's first offset, divided by 64.</param>
internal readonly ref struct RankedBitmap(Span<ulong> words, Span<ushort> ranks, int firstWord)
{
    private readonly Span<ulong> _words = words;
    private readonly Span<ushort> _ranks = ranks;

    public bool IsEmpty => _words.IsEmpty;

    public ReadOnlySpan<ulong> Words => _words;

    public void Fill(ReadOnlySpan<ushort> offsets)
    {
        foreach (var offset in offsets) _words[(offset >> 6) - firstWord] |= 1ul << offset;
        for (var i = 1; i < _words.Length; i++) _ranks[i] = (ushort)(_ranks[i - 1] + BitOperations.PopCount(_words[i - 1]));
    }

    /// <summary>The row's place in the list, or -1.</summary>
    public int PlaceOf(int offset)
    {
        var index = (offset >> 6) - firstWord;
        var upToRow = _words[index] << (63 - offset);
        return (long)upToRow < 0 ? _ranks[index] + BitOperations.PopCount(upToRow) - 1 : -1;
    }
}
