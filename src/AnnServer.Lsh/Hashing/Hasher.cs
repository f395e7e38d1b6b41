using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Hashing;

/// <summary>A vector as hashes read it: a unit direction, or zeros, and a length.</summary>
internal readonly ref struct HashInput(ReadOnlySpan<float> direction, double norm)
{
    public ReadOnlySpan<float> Direction { get; } = direction;

    public double Norm { get; } = norm;
}

/// <summary>
/// Where a vector fell in each table, and what a hasher keeps to list the buckets around it. Reused by one thread.
/// </summary>
internal sealed class Placement
{
    public Scratch<uint> Keys;
    public Scratch<int> Costs;

    public Scratch<short> FixedPoint;
    public AlignedScratch<short> Rows;
    public Scratch<short> Vertices;
    public Scratch<short> Magnitudes;
    public Scratch<double> Coordinates;
    public AlignedScratch<float> Spread;
}

/// <summary>
/// The hash functions that a seed draws from a family. A table's key is the sum of its hash values times a multiplier each,
/// so changing one value adds a constant. The key's top bits are the bucket's slot.
/// </summary>
internal abstract class Hasher
{
    protected Hasher(HashFamily family, int slotBits, ulong seed)
    {
        Family = family;
        SlotBits = slotBits;

        // Where every bucket can have a slot to itself, the values are digits. Otherwise buckets share slots at random,
        // which adds candidates and loses none.
        var random = new SeededRandom(seed, RandomPurpose.BucketKeys);
        var digitBits = family.KeyBits / family.Hashes;
        Multipliers = new uint[family.Tables * family.Hashes];
        for (var i = 0; i < Multipliers.Length; i++)
        {
            Multipliers[i] = family.KeyBits <= slotBits
                ? 1u << (32 - digitBits * (i % family.Hashes + 1))
                : (uint)random.NextBits() | 1;
        }
    }

    public HashFamily Family { get; }

    public int SlotBits { get; }

    /// <summary>One for each hash, table by table.</summary>
    protected uint[] Multipliers { get; }

    public int Slot(uint key) => (int)(key >> (32 - SlotBits));

    /// <summary>Finds the vector's own bucket in each table, which is also its cheapest.</summary>
    public abstract void Place(HashInput input, Placement placement);

    /// <summary>Offers, for each hash, at least those other values that keep a bucket's cost within the level.</summary>
    public abstract void ListAlternatives(Placement placement, int level, ProbeSequence probes);
}
