namespace AnnServer.Lsh.Features.Maps;

/// <summary>Features from the sides of random hyperplanes (Charikar 2002).</summary>
internal static class HyperplaneRecipes
{
    private const double HalfPi = Math.PI / 2;
    private const int MaxDegree = 15;

    /// <summary>The sum of (pi/2)^n / n! over odd n.</summary>
    public static double ProductAlpha => PortableMath.Sinh(HalfPi);

    /// <summary>The sides themselves would estimate 1 - 2 angle / pi, so they too are encoded.</summary>
    public static SignRecipe Geodesic(int dimension) => ProjectedBank.Recipe(dimension, 1, random =>
    {
        var encoder = new SignEncoder(random, () => 1);
        return ProjectedBank.Create(Recipe.BankTerms, dimension, random.NextNormal, (projections, _) =>
        {
            foreach (ref var projection in projections) projection = projection < 0 ? 0 : 1;
            return encoder.Encode<double>(projections);
        });
    });

    /// <summary>The sides themselves, one hyperplane a sign.</summary>
    public static SignBank Sides(int dimension, SeededRandom random) =>
        Products(dimension, random, [.. Enumerable.Repeat(1, Recipe.BankTerms)]);

    /// <summary>
    /// One hyperplane's signs have the mean product s = (2/pi) asin(x . y), and a product of n has s^n. Drawing n by the weights
    /// of the series of sin(pi s / 2), and giving the series' signs to the query side, leaves exactly x . y.
    /// </summary>
    public static SignRecipe InnerProduct(int dimension, double normProduct)
    {
        // Features are floats, and so are their products in most users' models.
        if (normProduct is < 1e-30 or > 1e30)
            throw new FeatureException($"max_data_norm times max_query_norm is {normProduct}; it must be from 1e-30 to 1e30.");
        var recipe = ProjectedBank.Recipe(dimension + 2, 2, random =>
            Products(dimension + 2, random, NextDegrees(random)));
        return recipe with { Range = ProductAlpha * normProduct };
    }

    public static int Degree(double uniform)
    {
        var degree = 1;
        for (var chance = HalfPi / ProductAlpha; degree < MaxDegree && uniform >= chance; degree += 2)
        {
            uniform -= chance;
            chance *= HalfPi * HalfPi / ((degree + 1) * (degree + 2));
        }

        return degree;
    }

    private static int[] NextDegrees(SeededRandom random) =>
        [.. Enumerable.Range(0, Recipe.BankTerms).Select(_ => Degree(random.NextUniform()))];

    private static SignBank Products(int dimension, SeededRandom random, int[] degrees)
    {
        var negatedForQueries = degrees.Aggregate(0ul, (mask, degree) => mask << 1 | (degree % 4 == 3 ? 1ul : 0));
        return ProjectedBank.Create(degrees.Sum(), dimension, random.NextNormal, (projections, side) =>
        {
            var signs = 0ul;
            var next = 0;
            foreach (var degree in degrees)
            {
                signs = signs << 1 | 1;
                for (var end = next + degree; next < end; next++) signs ^= projections[next] < 0 ? 1ul : 0;
            }

            return side == Side.Query ? signs ^ negatedForQueries : signs;
        });
    }
}
