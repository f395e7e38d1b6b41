namespace AnnServer.Lsh.Features.Maps;

/// <summary>Turns one input's projections, which it may overwrite, into a bank's signs.</summary>
internal delegate ulong SignRule(Span<double> projections, Side side);

/// <summary>What the constructions that begin with a projection have in common.</summary>
internal static class ProjectedBank
{
    /// <summary>Rounding a projection and hashing it takes about as long as this many multiply-adds.</summary>
    private const int HashWork = 100;

    public static SignRecipe Recipe(int dimension, double projectionsPerTerm, Func<SeededRandom, SignBank> draw) =>
        new(projectionsPerTerm * (4.0 * dimension + 8) + 12, projectionsPerTerm * (dimension + HashWork), draw)
        {
            // A whole block's projections would take more room than the bank itself.
            BlockRows = projectionsPerTerm > 256 ? TiledProjection.TileRows : InputBlock.MaxRows,
        };

    public static SignBank Create(int projections, int dimension, Func<double> nextEntry, SignRule rule)
    {
        var projection = new TiledProjection(projections, dimension, nextEntry);
        return (block, signs) =>
        {
            var outputs = block.Project(projection);
            for (var row = 0; row < block.Count; row++)
                signs[row] = rule(outputs.Slice(row * projection.Stride, projections), block.Side);
        };
    }
}
