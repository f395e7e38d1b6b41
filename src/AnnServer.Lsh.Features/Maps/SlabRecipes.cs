namespace AnnServer.Lsh.Features.Maps;

/// <summary>Features that concatenate slabs: the p-stable hashes of Datar, Immorlica, Indyk and Mirrokni (2004).</summary>
internal static class SlabRecipes
{
    /// <summary>With this width, in bandwidths, this many Gaussian slabs lie nearest to the erfc kernel.</summary>
    public const double ErfcWidth = 4.32;
    public const int ErfcSlabs = 12;

    /// <summary>
    /// A wide slab parts two points with a chance in proportion to their distance. Among a Poisson number of them, the chance
    /// that none does is therefore exponential in it.
    /// </summary>
    public static SignRecipe Poisson(int dimension, double sigma, int mean)
    {
        // The extra slab in the estimate covers the spread of a bank's total.
        var recipe = ProjectedBank.Recipe(dimension, mean + 1, random =>
            Bank(dimension, sigma * PoissonWidth(mean), random, () => NextPoisson(random, mean), random.NextNormal));
        return recipe with { Bias = Biases.OfPoissonSlabs(mean) };
    }

    public static double PoissonWidth(int mean) => mean * Math.Sqrt(2 / Math.PI);

    public static SignRecipe Erfc(int dimension, double sigma)
    {
        var recipe = ProjectedBank.Recipe(
            dimension, ErfcSlabs, random => Bank(dimension, sigma * ErfcWidth, random, () => ErfcSlabs, random.NextNormal));
        return recipe with { Bias = Biases.OfErfcSlabs(ErfcSlabs, ErfcWidth) };
    }

    public static SignBank Bank(int dimension, double width, SeededRandom random, Func<int> nextCount, Func<double> nextEntry)
    {
        var encoder = new SignEncoder(random, nextCount);
        var shifts = new double[encoder.Hashes];
        foreach (ref var shift in shifts.AsSpan()) shift = random.NextUniform();
        return ProjectedBank.Create(shifts.Length, dimension, () => nextEntry() / width, (positions, _) =>
        {
            for (var i = 0; i < positions.Length; i++) positions[i] = Math.Floor(positions[i] + shifts[i]);
            return encoder.Encode<double>(positions);
        });
    }

    private static int NextPoisson(SeededRandom random, double mean)
    {
        var arrivals = 0;
        for (var time = random.NextExponential(); time < mean; time += random.NextExponential()) arrivals++;
        return arrivals;
    }
}
