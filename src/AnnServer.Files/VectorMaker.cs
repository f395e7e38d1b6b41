using System.Numerics.Tensors;
using Google.Protobuf;

namespace AnnServer.Files;

/// <summary>Turns rows of numbers into dense vectors or bits, all of one length.</summary>
internal sealed class VectorMaker(ReadOptions options)
{
    public int Dimension { get; private set; } = options.Kind is DataKind.Dense or DataKind.Bits ? options.Dimension : 0;

    public Data Make(ReadOnlySpan<float> values, DataKind kind)
    {
        if (values.IsEmpty) throw new BadFileException("the vector is empty.");
        if (kind == DataKind.Bits) return options.HasPackedBits ? FromBytes(values) : FromBits(values);
        if (!TensorPrimitives.IsFiniteAll(values))
        {
            var index = 0;
            while (float.IsFinite(values[index])) index++;
            throw Refuse(index, float.IsNaN(values[index]) ? "NaN" : "infinite, or too large for a 32-bit float");
        }
        CheckLength(values.Length, "values");
        var dense = new DenseVector();
        dense.Values.AddRange(values);
        return new() { Dense = dense };
    }

    /// <summary>From text such as "0110".</summary>
    public Data FromDigits(ReadOnlySpan<char> digits)
    {
        var values = new float[digits.Length];
        for (var i = 0; i < values.Length; i++) values[i] = digits[i] - '0';
        return FromBits(values);
    }

    private static BadFileException Refuse(int index, string what) => new($"value {index + 1} of the vector is {what}.");

    private Data FromBits(ReadOnlySpan<float> values)
    {
        var packed = new byte[(values.Length + 7) / 8];
        for (var i = 0; i < values.Length; i++)
        {
            if (values[i] is not (0 or 1))
                throw Refuse(i, $"{values[i]}, but a bit is 0 or 1. If each value is a byte of eight bits, pass --packed-bits");
            packed[i / 8] |= (byte)((int)values[i] << (7 - i % 8));
        }
        CheckLength(values.Length, "bits");
        return new() { Bits = UnsafeByteOperations.UnsafeWrap(packed) };
    }

    private Data FromBytes(ReadOnlySpan<float> values)
    {
        var packed = new byte[values.Length];
        for (var i = 0; i < values.Length; i++)
        {
            packed[i] = float.IsInteger(values[i]) && values[i] is >= 0 and <= 255
                ? (byte)values[i]
                : throw Refuse(i, $"{values[i]}, but a byte of packed bits is a whole number from 0 to 255");
        }
        if (packed.Length != (Dimension + 7) / 8) CheckLength(packed.Length * 8, "bits");
        return new() { Bits = UnsafeByteOperations.UnsafeWrap(packed) };
    }

    private void CheckLength(int length, string unit)
    {
        if (Dimension == 0) Dimension = length;
        if (length == Dimension) return;
        var others = options.Dimension > 0 ? "the collection's vectors have" : "the first has";
        throw new BadFileException($"the vector has {length} {unit}, but {others} {Dimension}.");
    }
}
