using AnnServer.Lsh.Features.Hashing;
using AnnServer.Lsh.Text;

namespace AnnServer.Lsh.Features;

/// <summary>A sparse vector whose indices ascend, with no stored zeros.</summary>
public readonly record struct SparseFeatures(ReadOnlyMemory<int> Indices, ReadOnlyMemory<float> Values);

/// <summary>
/// Signed feature hashing (Weinberger, Dasgupta, Langford, Smola and Attenberg 2009), which preserves inner products in
/// expectation. With seed 0 and one copy it equals scikit-learn's FeatureHasher. Safe from any thread.
/// </summary>
public sealed class FeatureHasher
{
    public const int DefaultDimension = 1 << 20;
    public const int MaxCopies = 256;

    private readonly int _dimension;
    private readonly uint[] _seeds;

    /// <param name="copies">Spreads each feature over this many slots, so that no one collision weighs much.</param>
    /// <param name="tokenizer">Splits text; into single words by default.</param>
    public FeatureHasher(int dimension = DefaultDimension, uint seed = 0, int copies = 1, Tokenizer? tokenizer = null)
    {
        FeatureException.CheckTokenizer(Tokenizer = tokenizer ?? Tokenizer.Default);
        _dimension = FeatureException.InRange("dimension", dimension, 1, int.MaxValue);
        _seeds = new uint[FeatureException.InRange("copies", copies, 1, MaxCopies)];
        var random = new SeededRandom(seed, RandomPurpose.FeatureCopies);
        for (var copy = 0; copy < copies; copy++) _seeds[copy] = copy == 0 ? seed : (uint)random.NextBits();
    }

    public int Copies => _seeds.Length;

    public Tokenizer Tokenizer { get; }

    /// <param name="tasks">
    /// Empty, or a name for each input: adds that task's own copy of the features to the shared copy. An input whose task is ""
    /// gets the shared copy alone.
    /// </param>
    public SparseFeatures[] Hash(
        IReadOnlyList<FeatureInput> inputs, IReadOnlyList<string>? tasks = null, CancellationToken cancellation = default)
    {
        CheckTasks(inputs.Count, (tasks ??= []).Count);
        var pass = new HashingPass(_dimension, _seeds, Tokenizer, cancellation);
        var features = new SparseFeatures[inputs.Count];
        for (var i = 0; i < features.Length; i++) features[i] = pass.Hash(inputs[i], tasks.Count > 0 ? tasks[i] : "", i);
        return features;
    }

    internal static void CheckTasks(int inputs, int tasks)
    {
        if (tasks != 0 && tasks != inputs)
        {
            throw new FeatureException(
                $"There are {inputs} inputs and {tasks} tasks; give one task for each input, or none.", "tasks");
        }
    }
}
