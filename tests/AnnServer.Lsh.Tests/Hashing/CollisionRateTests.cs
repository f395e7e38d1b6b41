using AnnServer.Lsh.Hashing;
using AnnServer.Lsh.Tests.Support;

namespace AnnServer.Lsh.Tests.Hashing;

/// <summary>One hash at a time, against closed forms, quadrature and an independent simulation.</summary>
public sealed class CollisionRateTests
{
    private const int Tables = 64;
    private const int Seeds = 40;
    private const int PairsPerSeed = 8;
    private const int Trials = Tables * Seeds * PairsPerSeed;

    [Theory]
    [InlineData(0.2, 0.9362314)]
    [InlineData(0.5, 0.8391388)]
    [InlineData(0.8, 0.7380202)]
    [InlineData(1.0, 0.6666667)]
    [InlineData(1.2, 0.5903345)]
    [InlineData(1.414, 0.5000961)]
    public void Hyperplanes_collide_at_one_minus_the_angle_over_pi(double chord, double expected) =>
        Statistics.AssertShare(expected, Rate(new HyperplaneFamily(Tables, 1), 128, chord), Trials);

    [Theory]
    [InlineData(4, 0.5, 0.9002644)]
    [InlineData(4, 1, 0.8005324)]
    [InlineData(4, 2, 0.6095484)]
    [InlineData(4, 4, 0.3687464)]
    [InlineData(4, 8, 0.1954171)]
    public void Gaussian_slabs_collide_at_the_closed_form(double width, double distance, double expected)
    {
        var family = new PStableFamily(Tables, 1, width);
        Statistics.AssertShare(expected, Rate(family, 128, chord: 0.5, norm: 2 * distance), Trials);

        // The table's steps lie on either side of this separation.
        var step = (int)family.Misses.Position(distance / width);
        Assert.InRange(expected, family.Misses.Found(step + 1)[0] - 1e-6, family.Misses.Found(step)[0] + 1e-6);
    }

    [Theory]
    [InlineData(0.2, 0.7128, 0.002)]
    [InlineData(0.5, 0.37892, 0.0022)]
    [InlineData(0.8, 0.16316, 0.0017)]
    [InlineData(1.0, 0.07368, 0.0012)]
    [InlineData(1.2, 0.02376, 0.00068)]
    [InlineData(1.414, 0.00332, 0.00026)]
    public void Whole_HD3_cross_polytopes_collide_as_simulated_elsewhere(double chord, double expected, double standardError) =>
        Statistics.AssertShare(expected, Rate(new CrossPolytopeFamily(Tables, 1, 128), 128, chord), Trials, standardError);

    [Theory]
    [InlineData(16, 0.2, 0.7805249)]
    [InlineData(16, 0.5, 0.503406)]
    [InlineData(16, 0.8, 0.2852697)]
    [InlineData(16, 1.0, 0.1729873)]
    [InlineData(32, 0.2, 0.754951)]
    [InlineData(32, 0.5, 0.4564319)]
    [InlineData(32, 0.8, 0.2352583)]
    [InlineData(32, 1.0, 0.1298434)]
    public void A_few_axes_of_a_folded_rotation_collide_as_Gaussian_cross_polytopes(int axes, double chord, double expected) =>
        Statistics.AssertShare(expected, Rate(new CrossPolytopeFamily(Tables, 1, axes), 512, chord), Trials);

    [Theory]
    [InlineData("Gaussian", 0, 16, 0.2, 0.7805249, 0)]
    [InlineData("Gaussian", 0, 16, 1.414, 0.03129074, 0)]
    [InlineData("Gaussian", 0, 64, 0.8, 0.1954345, 0)]
    [InlineData("Gaussian", 0, 128, 0.5, 0.3810236, 0)]
    [InlineData("Gaussian", 0, 256, 1.0, 0.05713517, 0)]
    [InlineData("Fast", 16, 128, 0.5, 0.3905847, 0.00059)]
    [InlineData("Fast", 16, 128, 1.0, 0.09253536, 0.00038)]
    [InlineData("Fast", 32, 128, 0.2, 0.7116333, 0.00023)]
    [InlineData("Fast", 32, 128, 0.8, 0.1700468, 0.00033)]
    [InlineData("Fast", 32, 128, 1.2, 0.03067805, 0.00013)]
    [InlineData("Fast", 64, 128, 1.0, 0.07742135, 0.00013)]
    [InlineData("Discrete", 16, 128, 0.5, 0.39111, 0.0015)]
    [InlineData("Discrete", 16, 128, 1.0, 0.09236, 0.00092)]
    [InlineData("Discrete", 32, 128, 0.2, 0.71301, 0.0014)]
    [InlineData("Discrete", 32, 128, 0.8, 0.17232, 0.0012)]
    [InlineData("Discrete", 32, 128, 1.2, 0.03269, 0.00056)]
    [InlineData("Discrete", 64, 128, 1.0, 0.08048, 0.00086)]
    public void The_other_forms_of_cross_polytope_collide_as_computed_elsewhere(
        string form, int projected, int axes, double chord, double expected, double standardError)
    {
        var family = new CrossPolytopeFamily(Tables, 1, axes, Enum.Parse<FamilyKind>("CrossPolytope" + form), projected);
        Statistics.AssertShare(expected, Rate(family, projected == 0 ? 16 : 128, chord), Trials, standardError);
    }

    private static double Rate(HashFamily family, int dimension, double chord, double norm = 1)
    {
        var random = new Random(1);
        var first = new Placement();
        var second = new Placement();
        var collisions = 0;
        for (var seed = 0ul; seed < Seeds; seed++)
        {
            var hasher = family.Draw(dimension, Math.Min(family.KeyBits, 22), seed);
            for (var pair = 0; pair < PairsPerSeed; pair++)
            {
                var point = Vectors.Unit(random, dimension);
                hasher.Place(new(point, norm), first);
                hasher.Place(new(Vectors.AtChord(random, point, chord), norm), second);
                for (var table = 0; table < Tables; table++)
                    collisions += first.Keys.Span[table] == second.Keys.Span[table] ? 1 : 0;
            }
        }

        return (double)collisions / Trials;
    }
}
