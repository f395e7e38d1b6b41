using System.Buffers.Text;
using System.Runtime.CompilerServices;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Text;
using static System.Text.Encoding;

namespace AnnServer.Lsh.Features.Hashing;

/// <summary>One thread's walk over a batch, with the scratch that its inputs share.</summary>
/// <param name="seeds">One for each copy of a feature.</param>
internal sealed class HashingPass(int dimension, uint[] seeds, Tokenizer tokenizer, CancellationToken cancellation)
{
    // Ends a task's name. It never occurs in UTF-8, so no task and token can spell another pair, or a plain token.
    private const byte Separator = 0xFF;
    private const int MaxDigits = 10;
    private const int BytesBetweenChecks = 1 << 20;

    private readonly SlotSums _sums = new(dimension);
    private readonly double _scale = 1 / Math.Sqrt(seeds.Length);

    // The key is the task's name and the separator, and then a token.
    private Scratch<byte> _key;
    private Scratch<byte> _utf8;
    private int _taskBytes;
    private long _bytesSinceCheck;

    public SparseFeatures Hash(FeatureInput input, string task, int index)
    {
        cancellation.ThrowIfCancellationRequested();
        _taskBytes = task.Length == 0 ? 0 : UTF8.GetBytes(task, _key.Resize(UTF8.GetMaxByteCount(task.Length) + 1)) + 1;
        if (_taskBytes > 0) _key.Span[_taskBytes - 1] = Separator;

        if (input is FeatureInput.Tokens tokens) AddTokens(tokens.Names, tokens.Weights.Span, index);
        else if (input is FeatureInput.Text text) AddShingles(tokenizer.Split(ToUtf8(text.Value)));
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

        var isHashedOnce = seeds.Length == 1 && _taskBytes == 0;
        var seed = seeds[0];
        for (var i = 0; i < count; i++)
        {
            var name = names[i];
            var weight = weights.IsEmpty ? 1 : weights[i];
            if (isHashedOnce && Murmur3.TryHash(name, seed, out var hash)) Place(hash, weight);
            else Add(ToUtf8(name), weight);
        }
    }

    private void AddShingles(Shingles shingles)
    {
        for (var i = 0; i < shingles.Count; i++) Add(shingles[i], 1);
    }

    private void AddCoordinates(ReadOnlySpan<uint> indices, ReadOnlySpan<float> values, int index)
    {
        if (indices.Length != values.Length)
            throw FeatureException.AtInput(index, $"it has {indices.Length} indices and {values.Length} values; give one each");
        for (var i = 0; i < indices.Length; i++)
        {
            Utf8Formatter.TryFormat(indices[i], _utf8.Resize(MaxDigits), out var length);
            Add(_utf8.Span[..length], values[i]);
        }
    }

    private Span<byte> ToUtf8(string text)
    {
        var room = _utf8.Resize(UTF8.GetMaxByteCount(text.Length));
        return room[..UTF8.GetBytes(text, room)];
    }

    private void Add(ReadOnlySpan<byte> token, float weight)
    {
        var personal = Span<byte>.Empty;
        if (_taskBytes > 0) token.CopyTo((personal = _key.Resize(_taskBytes + token.Length))[_taskBytes..]);
        foreach (var seed in seeds)
        {
            Place(Murmur3.Hash(token, seed), weight);
            if (_taskBytes > 0) Place(Murmur3.Hash(personal, seed), weight);
            if ((_bytesSinceCheck += 1 + _taskBytes + token.Length) < BytesBetweenChecks) continue;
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
