using AnnServer.Lsh.Elementary;

namespace AnnServer.Lsh.Forest;

/// <summary>
/// A key is k hashes as digits, the first highest, so the rows that agree on the first j hashes are adjacent in a sorted table.
/// A value of more than one bit is scrambled down to its digit, and two different values then agree by chance.
/// </summary>
internal sealed class KeyLayout
{
    private const int KeyBits = 32;

    private readonly int[] _digitBits;
    private readonly int[] _prefixBits;
    private readonly bool _isBinary;

    public KeyLayout(ElementaryFamily family, int hashes)
    {
        _digitBits = new int[hashes];
        _prefixBits = new int[hashes + 1];
        _isBinary = family.IsBinary;
        var least = Math.Min(2, KeyBits / hashes);
        for (var i = 0; i < hashes; i++)
        {
            // Unrelated sets never share a MinHash, so wide first digits keep even the shortest prefixes selective.
            var bitsLeft = KeyBits - _prefixBits[i];
            var hashesLeft = hashes - i;
            var parts = family is MinHash ? Math.Min(4, hashesLeft) : hashesLeft;
            _digitBits[i] = _isBinary ? 1 : Math.Min((bitsLeft + parts - 1) / parts, bitsLeft - least * (hashesLeft - 1));
            TopBits |= 1u << (KeyBits - 1 - _prefixBits[i]);
            _prefixBits[i + 1] = _prefixBits[i] + _digitBits[i];
        }
    }

    public int Hashes => _digitBits.Length;

    /// <summary>The highest bit of each digit.</summary>
    public uint TopBits { get; }

    /// <summary>The bits of the first hashes, from 1 of them up.</summary>
    public uint Mask(int depth) => uint.MaxValue << (KeyBits - _prefixBits[depth]);

    /// <param name="values">Of all the tables' hashes, table by table.</param>
    /// <param name="salt">Random.</param>
    /// <param name="keys">Receives one for each table.</param>
    public void Pack(ReadOnlySpan<uint> values, ulong salt, Span<uint> keys)
    {
        for (int table = 0, hash = 0; table < keys.Length; table++)
        {
            var key = 0ul;
            foreach (var bits in _digitBits)
            {
                var value = values[hash++];
                key = key << bits | (_isBinary ? value : SeededRandom.Mix(((ulong)hash << 32 | value) ^ salt) >> (64 - bits));
            }

            keys[table] = (uint)(key << (KeyBits - _prefixBits[^1]));
        }
    }

    /// <summary>The chance that two keys agree to a depth, if one hash collides with this chance; 0 past the last.</summary>
    public double Agreement(double collision, int depth)
    {
        if (depth > Hashes) return 0;
        var chance = 1.0;
        for (var digit = 0; digit < depth; digit++) chance *= DigitAgreement(collision, digit);
        return chance;
    }

    public double DigitAgreement(double collision, int digit) =>
        _isBinary ? collision : collision + (1 - collision) / (1L << _digitBits[digit]);
}
