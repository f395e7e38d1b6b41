namespace AnnServer.Lsh.Rows;

/// <summary>The live rows of one snapshot that pass a filter: bit (row % 64) of word (row / 64).</summary>
internal sealed class RowFilter(ReadOnlyMemory<ulong> bits, int count)
{
    public ReadOnlySpan<ulong> Bits => bits.Span;

    public int Count => count;

    public bool Contains(int row) => (Bits[row >> 6] >> row & 1) != 0;
}
