using System.Numerics;
using System.Runtime.InteropServices;

namespace AnnServer.Lsh.Elementary;

/// <summary>
/// A hash is the least rank that a random order gives to any token of a <see cref="TokenHashes"/> set (Broder 1997). Each token
/// is scrambled once under a shared key, and an order ranks it by a weighted sum of the two halves, which suits SIMD lanes.
/// </summary>
internal sealed record MinHash : ElementaryFamily
{
    private const int TokensAtOnce = 256;

    public override double Collision(double distance) => Math.Clamp(1 - distance, 0, 1);

    public override double Cost(double pointBytes) => 0.5 + pointBytes / 64;

    public override ElementaryHashes Draw(int count, SeededRandom random)
    {
        var key = random.NextBits();
        var lanes = Vector<uint>.Count;
        var padded = (count + lanes - 1) / lanes * lanes;
        uint[] lowWeights = new uint[padded];
        uint[] highWeights = new uint[padded];
        for (var i = 0; i < count; i++)
        {
            lowWeights[i] = (uint)random.NextBits() | 1;
            highWeights[i] = (uint)random.NextBits() | 1;
        }

        return (point, values) =>
        {
            values = values[..count];
            values.Fill(uint.MaxValue);
            Span<ulong> scrambled = stackalloc ulong[TokensAtOnce];
            for (var tokens = MemoryMarshal.Cast<byte, ulong>(point); !tokens.IsEmpty;)
            {
                var length = Math.Min(tokens.Length, TokensAtOnce);
                for (var i = 0; i < length; i++) scrambled[i] = SeededRandom.Mix(tokens[i] ^ key);
                Lower(values, MemoryMarshal.Cast<ulong, Halves>(scrambled[..length]), lowWeights, highWeights);
                tokens = tokens[length..];
            }
        };
    }

    private static void Lower(Span<uint> values, ReadOnlySpan<Halves> tokens, uint[] lowWeights, uint[] highWeights)
    {
        for (var first = 0; first < values.Length; first += Vector<uint>.Count)
        {
            Vector<uint> low = new(lowWeights, first);
            Vector<uint> high = new(highWeights, first);
            Vector<uint> least = Vector<uint>.AllBitsSet;
            foreach (ref readonly var token in tokens) least = Vector.Min(least, low * token.Low + high * token.High);
            var rest = values[first..];
            if (rest.Length >= Vector<uint>.Count) Vector.Min(least, Vector.Create<uint>(rest)).CopyTo(rest);
            else for (var lane = 0; lane < rest.Length; lane++) rest[lane] = Math.Min(rest[lane], least[lane]);
        }
    }

    private readonly record struct Halves(uint Low, uint High);
}
