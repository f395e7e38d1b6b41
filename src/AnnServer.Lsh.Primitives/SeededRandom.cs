namespace AnnServer.Lsh;

/// <summary>Keeps the draws for different purposes independent under one seed.</summary>
internal enum RandomPurpose : ulong
{
    Rotation = 1,
    Hashes = 2,
    BucketKeys = 3,
    Sampling = 4,
    FeatureHashing = 5,
    Join = 6,
    KernelMap = 20,
    MatrixCodes = 21,
    FactorSketch = 22,
    FeatureCopies = 23,
}

/// <summary>
/// SplitMix64 (Steele, Lea and Flood 2014). The runtime's generator may change between releases; this one does not.
/// Users' stored features depend on every bit of every kind of draw.
/// </summary>
internal sealed class SeededRandom(ulong seed, RandomPurpose purpose)
{
    private ulong _state = Mix(Mix(seed) + (ulong)purpose);

    /// <summary>
    /// For samples of the data. They must not depend on a collection's seed, or collision probabilities would not hold.
    /// </summary>
    public static SeededRandom ForSampling() => new(0, RandomPurpose.Sampling);

    public ulong NextBits() => NextBits(ref _state);

    public int NextSign() => (long)NextBits() < 0 ? -1 : 1;

    public int NextBelow(int limit) => (int)Math.BigMul(NextBits(), (ulong)limit, out _);

    /// <summary>Uniform in [0, 1).</summary>
    public double NextUniform() => NextUniform(ref _state);

    /// <summary>For a stream too short-lived to be worth an object.</summary>
    public static double NextUniform(ref ulong state) => (long)(NextBits(ref state) >> 11) * (1.0 / (1L << 53));

    /// <summary>Exponential, with mean 1.</summary>
    public double NextExponential() => -PortableMath.Log(1 - NextUniform());

    /// <summary>Standard normal, by the Box-Muller transform.</summary>
    public double NextNormal() => Math.Sqrt(2 * NextExponential()) * PortableMath.CosOfTurns(NextUniform());

    /// <summary>
    /// One item from each of up to <paramref name="count"/> equal stretches, so the sample keeps the items' order.
    /// </summary>
    public int[] Sample(ReadOnlySpan<int> items, int count)
    {
        var sample = new int[Math.Min(count, items.Length)];
        for (long i = 0; i < sample.Length; i++)
        {
            int start = (int)(i * items.Length / sample.Length);
            int end = (int)((i + 1) * items.Length / sample.Length);
            sample[i] = items[start + NextBelow(end - start)];
        }

        return sample;
    }

    /// <summary>A bijection in which every input bit reaches every output bit.</summary>
    public static ulong Mix(ulong bits)
    {
        bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
        return bits ^ bits >> 31;
    }

    private static ulong NextBits(ref ulong state) => Mix(state += 0x9E3779B97F4A7C15);
}
