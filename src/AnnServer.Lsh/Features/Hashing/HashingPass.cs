using System.Buffers.Text;
using System.Runtime.CompilerServices;
using AnnServer.Lsh.Text;
using static System.Text.Encoding;

namespace AnnServer.Lsh.Features.Hashing;

/// <summary>One thread's walk over a batch, with the scratch that its inputs share.</summary>
/// <param name="seeds">One for each copy of a feature.</param>
internal sealed class HashingPass(int dimension, uint[] seeds, Tokenizer tokenizer, CancellationToken cancellation)
{
    // Ends a task's name. It never occurs in UTF-8, so no task and token can spell another pair, or a plain token.
    private const byte Separator = 0xFF;
    private const int MaxDigits = 10, BytesBetweenChecks = 1 << 20;

    private readonly SlotSums _sums = new(dimension);
    private readonly double _scale = 1 / Math.Sqrt(seeds.Length);

    // The task's name and the separator, if there is a task, and then the token.
    private byte[] _key = new byte[256];
    private int _tokenStart;
    private long _bytesSinceCheck;

    public SparseFeatures Hash(FeatureInput input, string task, int index)
    {
        _tokenStart = 0;
        if (task.Length > 0)
        {
            _tokenStart = UTF8.GetBytes(task, Room(UTF8.GetMaxByteCount(task.Length) + 1)) + 1;
            _key[_tokenStart - 1] = Separator;
        }

        if (input is FeatureInput.Tokens tokens) AddTokens(tokens.Names, tokens.Weights.Span, index);
        else if (input is FeatureInput.Text text) AddShingles(text.Split(tokenizer));
        else if (input is FeatureInput.Sparse sparse) AddCoordinates(sparse.Indices.Span, sparse.Values.Span, index);
        else throw FeatureException.AtInput(index, $"it is {input.Kind}, but hashing takes tokens, text or sparse vectors");

        return _sums.Take(_scale) ?? throw FeatureException.AtInput(
            index, $"the values in each slot must be finite, and add up to no more than {float.MaxValue:G2} in size");
    }

    private void AddTokens(IReadOnlyList<string> names, ReadOnlySpan<float> weights, int index)
    {
        var count = names.Count;
        if (!weights.IsEmpty && weights.Length != count)
            throw FeatureException.AtInput(index, $"it has {count} tokens and {weights.Length} weights; give one each, or none");
        for (var i = 0; i < count; i++) Add(WriteToken(names[i]), weights.IsEmpty ? 1 : weights[i]);
    }

    private void AddShingles(Shingles shingles)
    {
        for (var i = 0; i < shingles.Count; i++)
        {
            var token = shingles[i];
            token.CopyTo(Room(token.Length));
            Add(token.Length, 1);
        }
    }

    private void AddCoordinates(ReadOnlySpan<uint> indices, ReadOnlySpan<float> values, int index)
    {
        if (indices.Length != values.Length)
            throw FeatureException.AtInput(index, $"it has {indices.Length} indices and {values.Length} values; give one each");
        for (var i = 0; i < indices.Length; i++)
        {
            Utf8Formatter.TryFormat(indices[i], Room(MaxDigits), out var length);
            Add(length, values[i]);
        }
    }

    private int WriteToken(string name) => UTF8.GetBytes(name, Room(3 * name.Length));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<byte> Room(int bytes)
    {
        var needed = _tokenStart + bytes + Murmur3.Slack;
        if (_key.Length < needed) Array.Resize(ref _key, Math.Max(needed, 2 * _key.Length));
        return _key.AsSpan(_tokenStart);
    }

    private void Add(int tokenLength, float weight)
    {
        var key = _key.AsSpan(0, _tokenStart + tokenLength + Murmur3.Slack);
        foreach (var seed in seeds)
        {
            Place(Murmur3.Hash(key[_tokenStart..], seed), weight);
            if (_tokenStart > 0) Place(Murmur3.Hash(key, seed), weight);
            if ((_bytesSinceCheck += key.Length) < BytesBetweenChecks) continue;
            _bytesSinceCheck = 0;
            cancellation.ThrowIfCancellationRequested();
        }
    }

    // The hash's sign is the feature's, and its size, taken without overflow, picks the slot.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Place(int hash, float weight)
    {
        var size = (uint)((hash ^ hash >> 31) - (hash >> 31));
        var signed = BitConverter.Int32BitsToSingle(BitConverter.SingleToInt32Bits(weight) ^ hash & int.MinValue);
        _sums.Add((int)(size % (uint)dimension), signed);
    }
}
