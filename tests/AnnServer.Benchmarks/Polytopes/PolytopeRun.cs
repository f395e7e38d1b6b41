using System.Numerics.Tensors;
using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Reports;
using AnnServer.Lsh;
using AnnServer.Lsh.Hashing;

namespace AnnServer.Benchmarks.Polytopes;

/// <param name="Collisions">At each of <see cref="PolytopeRun.Chords"/>.</param>
internal sealed record FormResult(string Form, double[] Collisions, double SecondsPerHash);

/// <param name="Formula">The Gaussian form's collision probabilities, by quadrature.</param>
internal sealed record PolytopeResult(int Dimension, int Lifted, double[] Formula, FormResult[] Forms);

/// <summary>The <c>polytopes</c> mode: the experiment of Kennedy and Ward (2017), on the index's own hashers.</summary>
internal static class PolytopeRun
{
    /// <summary>A trial is one hash of one pair. Each draw of the hashes meets several randomly oriented pairs.</summary>
    public const int Trials = Draws * PairsPerDraw * HashesPerDraw;

    private const int Draws = 25;
    private const int PairsPerDraw = 25;
    private const int HashesPerDraw = 32;

    private static readonly (string Name, FamilyKind Kind)[] Forms =
    [
        ("Gaussian", FamilyKind.CrossPolytopeGaussian), ("Fast", FamilyKind.CrossPolytopeFast),
        ("Discrete", FamilyKind.CrossPolytopeDiscrete), ("HD3", FamilyKind.CrossPolytope),
    ];

    public static double[] Chords { get; } = [.. Enumerable.Range(1, 14).Select(step => step / 10.0)];

    public static PolytopeResult[] Measure() =>
    [
        .. from dimension in (int[])[128, 256]
           from lifted in (int[])[dimension, dimension / 2, dimension / 4]
           select new PolytopeResult(
               dimension, lifted, Array.ConvertAll(Chords, chord => GaussianPolytope.Collision(chord, lifted)),
               [.. Forms.Where(form => lifted <= form.Kind.MaxLiftedDimension())
                   .Select(form => Measure(form, dimension, lifted))]),
    ];

    public static Markdown Report(PolytopeResult[] results)
    {
        var report = new Markdown(
            "Forms of the cross-polytope",
            $"{Trials:N0} trials a distance; the fast and discrete forms project to {CrossPolytopeFamily.DefaultProjected}. " +
            "Each cell is the time for one hash, and the largest gap between its collision rate and the Gaussian formula.",
            Provenance.Now());
        report.Table(results,
        [
            ("d", one => $"{one.Dimension}"),
            ("Lifted to", one => $"{one.Lifted}"),
            .. Forms.Select(form => (form.Name, (Func<PolytopeResult, string>)(one => Cell(one, form.Name)))),
        ]);
        return report;

        static string Cell(PolytopeResult result, string name) => Array.Find(result.Forms, form => form.Form == name) is { } form
            ? $"{form.SecondsPerHash * 1e6:F2} µs, {form.Collisions.Zip(result.Formula, (a, b) => Math.Abs(a - b)).Max():F3}"
            : "";
    }

    private static FormResult Measure((string Name, FamilyKind Kind) form, int dimension, int lifted)
    {
        Progress.Note($"{form.Name}, {dimension} to {lifted}");
        var projected = form.Kind.IsProjected() ? CrossPolytopeFamily.DefaultProjected : 0;
        var family = new CrossPolytopeFamily(HashesPerDraw, 1, lifted, form.Kind, projected);
        var random = new SeededRandom(1, RandomPurpose.Sampling);
        var first = new Placement();
        var second = new Placement();
        var collisions = new double[Chords.Length];
        var times = new List<double>();
        for (var draw = 0ul; draw < Draws; draw++)
        {
            var hasher = family.Draw(dimension, family.KeyBits, draw);
            for (var pair = 0; pair < PairsPerDraw; pair++)
            {
                var (point, others) = Pair(random, dimension);
                hasher.Place(new(point, 1), first);
                times.Add(Cost.Of(() =>
                {
                    for (var i = 0; i < others.Length; i++)
                    {
                        hasher.Place(new(others[i], 1), second);
                        for (var hash = 0; hash < HashesPerDraw; hash++)
                            collisions[i] += first.Keys.Span[hash] == second.Keys.Span[hash] ? 1.0 / Trials : 0;
                    }
                }).WallSeconds);
            }
        }
        return new(form.Name, collisions, times.Order().ElementAt(times.Count / 2) / (Chords.Length * HashesPerDraw));
    }

    /// <summary>A direction, and one at each chord from it.</summary>
    private static (float[] Point, float[][] Others) Pair(SeededRandom random, int dimension)
    {
        float[] point = Normalised(Normal());
        float[] across = Normal();
        TensorPrimitives.MultiplyAdd(point, -TensorPrimitives.Dot<float>(point, across), across, across);
        Normalised(across);
        return (point, Array.ConvertAll(Chords, chord =>
        {
            var (sine, cosine) = Math.SinCos(2 * Math.Asin(chord / 2));
            return point.Zip(across, (x, y) => (float)(cosine * x + sine * y)).ToArray();
        }));

        float[] Normal() => [.. Enumerable.Range(0, dimension).Select(_ => (float)random.NextNormal())];

        static float[] Normalised(float[] vector)
        {
            TensorPrimitives.Divide(vector, TensorPrimitives.Norm<float>(vector), vector);
            return vector;
        }
    }
}
