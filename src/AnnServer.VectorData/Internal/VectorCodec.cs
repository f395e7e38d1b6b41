using System.Collections;
using AnnServer.V1;
using Google.Protobuf;
using Microsoft.Extensions.AI;

namespace AnnServer.VectorData.Internal;

/// <summary>Between the types of a vector property and a point's data.</summary>
internal static class VectorCodec
{
    public const string Supported = "ReadOnlyMemory<float>, Embedding<float>, float[], BinaryEmbedding, BitArray";

    public static bool IsBits(Type type) => type == typeof(BinaryEmbedding) || type == typeof(BitArray);

    public static bool IsSupported(Type type) => IsBits(type) || type == typeof(float[]) || type == typeof(Embedding<float>)
        || (Nullable.GetUnderlyingType(type) ?? type) == typeof(ReadOnlyMemory<float>);

    /// <summary>Null if the value is not a vector.</summary>
    public static Data? TryEncode(object? value) => value switch
    {
        ReadOnlyMemory<float> floats => Dense(floats.Span),
        Memory<float> floats => Dense(floats.Span),
        float[] floats => Dense(floats),
        Embedding<float> embedding => Dense(embedding.Vector.Span),
        BinaryEmbedding embedding => Bits(embedding.Vector),
        BitArray bits => Bits(bits),
        _ => null,
    };

    public static object Decode(Data data, Type type, int dimension)
    {
        if (data.KindCase != (IsBits(type) ? Data.KindOneofCase.Bits : Data.KindOneofCase.Dense))
            throw new InvalidCastException($"its data is {data.KindCase}");
        if (IsBits(type))
        {
            var bits = new BitArray(Math.Min(dimension, 8 * data.Bits.Length));
            for (var i = 0; i < bits.Length; i++) bits[i] = (data.Bits[i / 8] & 0x80 >> i % 8) != 0;
            return type == typeof(BitArray) ? bits : new BinaryEmbedding(bits);
        }

        var floats = UnsafeCollectionOperations.AsSpan(data.Dense.Values).ToArray();
        if (type == typeof(float[])) return floats;
        return type == typeof(Embedding<float>) ? new Embedding<float>(floats) : new ReadOnlyMemory<float>(floats);
    }

    private static Data Dense(ReadOnlySpan<float> vector)
    {
        var data = new Data { Dense = new() };
        UnsafeCollectionOperations.SetCount(data.Dense.Values, vector.Length);
        vector.CopyTo(UnsafeCollectionOperations.AsSpan(data.Dense.Values));
        return data;
    }

    /// <summary>The server wants the first bit highest, and <see cref="BitArray.CopyTo"/> would put it lowest.</summary>
    private static Data Bits(BitArray bits)
    {
        var bytes = new byte[(bits.Length + 7) / 8];
        for (var i = 0; i < bits.Length; i++) bytes[i / 8] |= (byte)(bits[i] ? 0x80 >> i % 8 : 0);
        return new() { Bits = UnsafeByteOperations.UnsafeWrap(bytes) };
    }
}
