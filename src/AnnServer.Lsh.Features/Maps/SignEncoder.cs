using System.Numerics;

namespace AnnServer.Lsh.Features.Maps;

/// <summary>
/// Gives each feature of a bank a random sign for its bucket, which is a run of hash values. Two inputs agree when they share
/// the bucket and by chance otherwise, so the product's mean is the collision probability (Andoni and Indyk 2009).
/// </summary>
internal sealed class SignEncoder
{
    private readonly ulong[] _keys = new ulong[Recipe.BankTerms];
    private readonly int[] _ends = new int[Recipe.BankTerms];

    /// <param name="nextCount">How many hashes the next feature concatenates.</param>
    public SignEncoder(SeededRandom random, Func<int> nextCount)
    {
        for (var i = 0; i < _keys.Length; i++)
        {
            _keys[i] = random.NextBits();
            _ends[i] = Hashes += nextCount();
        }
    }

    public int Hashes { get; }

    public ulong Encode<T>(ReadOnlySpan<T> values)
        where T : INumberBase<T>
    {
        var signs = 0ul;
        var next = 0;
        for (var i = 0; i < _keys.Length; i++)
        {
            var state = _keys[i];
            // Adding zero turns -0 into +0.
            for (; next < _ends[i]; next++)
                state = SeededRandom.Mix(state + BitConverter.DoubleToUInt64Bits(double.CreateTruncating(values[next]) + 0.0));
            signs = signs << 1 | state >> 63;
        }

        return signs;
    }
}
