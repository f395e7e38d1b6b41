namespace AnnServer.Engine.Model;

internal static class SparseIndices
{
    /// <summary>Strictly, so that none is repeated.</summary>
    public static bool AreAscending(ReadOnlySpan<uint> indices)
    {
        for (var i = 1; i < indices.Length; i++)
            if (indices[i] <= indices[i - 1]) return false;
        return true;
    }

    public static uint? FindRepeat(ReadOnlySpan<uint> indices)
    {
        if (AreAscending(indices)) return null;
        var sorted = indices.ToArray();
        Array.Sort(sorted);
        for (var i = 1; i < sorted.Length; i++)
            if (sorted[i] == sorted[i - 1]) return sorted[i];
        return null;
    }
}
