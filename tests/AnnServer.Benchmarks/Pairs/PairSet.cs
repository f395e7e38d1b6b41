using System.Numerics.Tensors;
using AnnServer.Benchmarks.Data;
using AnnServer.V1;

namespace AnnServer.Benchmarks.Pairs;

/// <summary>Points to join, and a way to compare all their pairs that shares no code with the server.</summary>
internal abstract record PairSet(string Name, int Count, CollectionSettings Settings)
{
    public abstract V1.Data DataOf(int row);

    /// <summary>The pairs within the radius whose higher row is in a range. Safe from any thread.</summary>
    public abstract IEnumerable<(int, int)> CompareAll(int start, int end, double radius);
}

internal sealed record VectorPairs(PointSet Points)
    : PairSet(Points.Name, Points.Count, new() { Metric = (Metric)Points.Metric, Dimension = (uint)Points.Dimension })
{
    private readonly float[] _norms =
        [.. Enumerable.Range(0, Points.Count).Select(row => TensorPrimitives.Norm(Points.Vectors[row]))];

    public override V1.Data DataOf(int row) => new() { Dense = new() { Values = { Points.Vectors[row].ToArray() } } };

    /// <summary>
    /// The range stays in the cache. An inner product in floats rules out most pairs, and doubles decide the rest.
    /// </summary>
    public override IEnumerable<(int, int)> CompareAll(int start, int end, double radius)
    {
        const float Margin = 1e-4f;
        var pairs = new List<(int, int)>();
        var isCosine = Points.Metric == Lsh.Metric.Cosine;
        var dimension = Points.Dimension;
        var values = Points.Vectors.Values;
        for (var lower = 0; lower < end; lower++)
        {
            var vector = values.Slice(lower * dimension, dimension);
            for (var higher = Math.Max(start, lower + 1); higher < end; higher++)
            {
                float dot = TensorPrimitives.Dot(vector, values.Slice(higher * dimension, dimension));
                float a =
                    _norms[lower];
                float b = _norms[higher];
                var mayBeNear = isCosine
                    ? dot >= (1 - radius - Margin) * a * b
                    : (a * a + b * b) * (1 - Margin) - 2 * dot <= radius * radius;
                if (mayBeNear && Points.Distance(vector, higher) <= radius) pairs.Add((lower, higher));
            }
        }
        return pairs;
    }
}

/// <summary>The distinct definitions in WordNet, as sets of words.</summary>
internal sealed record GlossPairs : PairSet
{
    public const string SetName = "wordnet";

    private readonly string[] _glosses;
    private readonly int[][] _sets;
    private readonly Dictionary<string, int> _words = [];

    private GlossPairs(string[] glosses)
        : base(SetName, glosses.Length, new() { Metric = Metric.Jaccard, DataKind = DataKind.Text })
    {
        _glosses = glosses;
        _sets = Array.ConvertAll(glosses, gloss => DebianData.Words(gloss)
            .Select(word => _words.TryAdd(word, _words.Count) ? _words.Count - 1 : _words[word]).Distinct().ToArray());
    }

    /// <summary>A gloss is a definition, and then any quoted examples.</summary>
    public static GlossPairs Read() =>
        new([.. DebianData.Glosses().Select(gloss => gloss.Split("; \"")[0].Trim()).Distinct().Order(StringComparer.Ordinal)]);

    public override V1.Data DataOf(int row) => new() { Text = _glosses[row] };

    public override IEnumerable<(int, int)> CompareAll(int start, int end, double radius)
    {
        var pairs = new List<(int, int)>();
        var marks = new byte[_words.Count];
        for (var higher = start; higher < end; higher++)
        {
            foreach (var word in _sets[higher]) marks[word] = 1;
            for (var lower = 0; lower < higher; lower++)
            {
                var shared = 0;
                foreach (var word in _sets[lower]) shared += marks[word];
                var union = _sets[lower].Length + _sets[higher].Length - shared;
                if ((double)(union - shared) / union <= radius) pairs.Add((lower, higher));
            }
            foreach (var word in _sets[higher]) marks[word] = 0;
        }
        return pairs;
    }
}
