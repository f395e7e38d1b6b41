using AnnServer.Lsh.Features.Maps;

namespace AnnServer.Lsh.Features;

/// <summary>
/// Maps inputs to features whose inner products approximate a kernel. An input's features do not depend on the rest of its
/// batch, but a batch is several times quicker. Safe from any thread.
/// </summary>
public sealed class KernelMap
{
    private readonly SignBank[] _signs = [];
    private readonly FourierBank[] _waves = [];

    internal KernelMap(KernelPlan plan, ulong seed, CancellationToken cancellation)
    {
        Plan = plan;
        if (plan.Recipe is SignRecipe signs) _signs = Draw(signs.Draw);
        else _waves = Draw(((FourierRecipe)plan.Recipe).Draw);

        T[] Draw<T>(Func<SeededRandom, T> draw)
        {
            var banks = new T[plan.Banks];
            var seeds = new SeededRandom(seed, RandomPurpose.KernelMap);
            foreach (ref var bank in banks.AsSpan())
            {
                cancellation.ThrowIfCancellationRequested();
                bank = draw(new(seeds.NextBits(), RandomPurpose.KernelMap));
            }

            return banks;
        }
    }

    public KernelPlan Plan { get; }

    /// <summary>One array of <see cref="KernelPlan.Dimension"/> features for each input.</summary>
    public float[][] Map(IReadOnlyList<FeatureInput> inputs, Side side = Side.Data, CancellationToken cancellation = default)
    {
        if (!Plan.IsBinary) return MapWaves(inputs, cancellation);
        return Array.ConvertAll(MapToBits(inputs, side, cancellation), bits =>
        {
            cancellation.ThrowIfCancellationRequested();
            return PackedSigns.Unpack(bits, Plan.Dimension, (float)Plan.Scale);
        });
    }

    /// <summary>
    /// The features of a binary map, eight a byte with the first in the highest bit. A set bit stands for +scale, a clear bit
    /// for -scale, and the last byte is filled with clear bits.
    /// </summary>
    public byte[][] MapToBits(IReadOnlyList<FeatureInput> inputs, Side side = Side.Data, CancellationToken cancellation = default)
    {
        Plan.CheckBinary();
        KernelInputs.Check(Plan, inputs, side);
        var codes = PackedSigns.Allocate(inputs.Count, Plan.Dimension);
        var block = new InputBlock(side);
        Span<ulong> signs = stackalloc ulong[InputBlock.MaxRows];
        foreach (var rows in Enumerable.Range(0, inputs.Count).Chunk(Plan.Recipe.BlockRows))
        {
            block.Load(rows.Select(row => KernelInputs.Prepare(Plan, inputs[row], side)));
            for (var bank = 0; bank < _signs.Length; bank++)
            {
                cancellation.ThrowIfCancellationRequested();
                _signs[bank](block, signs);
                for (var i = 0; i < rows.Length; i++) PackedSigns.Write(signs[i], codes[rows[i]], bank, Plan.Dimension);
            }
        }

        return codes;
    }

    private float[][] MapWaves(IReadOnlyList<FeatureInput> inputs, CancellationToken cancellation)
    {
        var recipe = (FourierRecipe)Plan.Recipe;
        var norms = KernelInputs.Check(Plan, inputs, Side.Data);
        var features = new float[inputs.Count][];
        var block = new InputBlock(Side.Data);
        var floatReach = recipe.FloatReach * Plan.Kernel.Sigma;
        foreach (var group in Enumerable.Range(0, inputs.Count).GroupBy(row => norms[row] <= floatReach))
        {
            foreach (var rows in group.Chunk(recipe.BlockRows))
            {
                block.Load(rows.Select(row => KernelInputs.Prepare(Plan, inputs[row], Side.Data)));
                var outputs = Array.ConvertAll(rows, row => features[row] = GC.AllocateUninitializedArray<float>(Plan.Dimension));
                for (var bank = 0; bank < _waves.Length; bank++)
                {
                    cancellation.ThrowIfCancellationRequested();
                    _waves[bank].Write(block, inFloats: group.Key, (float)Plan.Scale, outputs, bank * Recipe.BankTerms);
                }
            }
        }

        return features;
    }
}
