namespace AnnServer.Lsh.Inverted;

/// <summary>One term's stretch of a page's postings, with the extremes that its <see cref="TermSlot"/> keeps.</summary>
internal readonly record struct PostingList(int Slot, int Start, int End, ShortFloat High, ShortFloat Low)
{
    public int Length => End - Start;
}
