namespace AnnServer.Lsh.Rows;

/// <summary>From the start up to, and without, the end.</summary>
internal readonly record struct RowRange(int Start, int End)
{
    public int Length => End - Start;
}
