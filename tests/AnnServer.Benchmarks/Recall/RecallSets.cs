using System.Numerics.Tensors;
using AnnServer.Benchmarks.Data;
using AnnServer.Testing.HardCases;

namespace AnnServer.Benchmarks.Recall;

internal enum SetChoice
{
    Clustered,
    Narrow,
    Few,
    Wide,
    Smooth,
    Copies,
    Heavy,
    Far,
    Fashion,
    Minilm,
}

/// <summary>The data of the hard cases: seeded mixtures, and two real sets that need files.</summary>
internal static class RecallSets
{
    private const int TrousersLabel = 1;
    private const int GlossTopics = 64;

    public static SetChoice[] Generated => [.. Enum.GetValues<SetChoice>().Where(set => set < SetChoice.Fashion)];

    /// <summary>Those that a whole run also turns into the other kinds of data, which keep no trace of the dimension.</summary>
    public static SetChoice[] Recoded => [SetChoice.Clustered, SetChoice.Copies, SetChoice.Heavy];

    public static Mixture MixtureOf(SetChoice set) => set switch
    {
        SetChoice.Clustered => Mixture.Clustered,
        SetChoice.Narrow => Mixture.Narrow,
        SetChoice.Few => Mixture.Few,
        SetChoice.Wide => Mixture.Wide,
        SetChoice.Smooth => Mixture.Smooth,
        SetChoice.Copies => Mixture.Copies,
        SetChoice.Heavy => Mixture.Heavy,
        SetChoice.Far => Mixture.Far,
        _ => throw new ArgumentOutOfRangeException(nameof(set)),
    };

    /// <summary>The folder is where make-dataset wrote minilm and words.</summary>
    public static HardSet Load(SetChoice set, int queries, int seed, DirectoryInfo folder) => set switch
    {
        SetChoice.Fashion => Fashion(queries, new(seed)),
        SetChoice.Minilm => Minilm(queries, new(seed), folder),
        _ => MixtureOf(set).Draw(queries, seed),
    };

    private static HardSet Fashion(int queries, Random random)
    {
        var test = Labelled("t10k");
        var given = new Dictionary<QuerySort, Sample[]>
        {
            [QuerySort.New] = test,
            [QuerySort.Trousers] = Array.FindAll(test, image => image.Topic == TrousersLabel),
        };
        return HardSet.Around(Labelled("train"), given, queries, random);

        static Sample[] Labelled(string part)
        {
            var (images, labels) = DebianData.Fashion(part);
            return [.. images.Zip(labels, (image, label) => new Sample(image, label))];
        }
    }

    /// <summary>The glosses have no labels, so each takes as its topic the nearest of the first few.</summary>
    private static HardSet Minilm(int queries, Random random, DirectoryInfo folder)
    {
        var glosses = Read("minilm");
        var given = new Dictionary<QuerySort, Sample[]>
        {
            [QuerySort.New] = Rows(glosses.Queries),
            [QuerySort.Words] = Rows(Read("words").Queries),
        };
        var points = Rows(glosses.Points.Vectors);
        var leaders = points[..GlossTopics];
        return HardSet.Around([.. points.Select(point => point with { Topic = Topic(point.Vector) })], given, queries, random);

        Workload Read(string name) => Hdf5Set.Read(new(Path.Combine(folder.FullName, $"{name}.hdf5")));

        int Topic(float[] vector) =>
            Enumerable.Range(0, leaders.Length).MaxBy(i => TensorPrimitives.Dot<float>(leaders[i].Vector, vector));

        static Sample[] Rows(Matrix rows) => [.. Enumerable.Range(0, rows.Count).Select(row => new Sample([.. rows[row]]))];
    }
}
