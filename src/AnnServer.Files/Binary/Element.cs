using System.Buffers.Binary;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace AnnServer.Files.Binary;

/// <summary>How one number is stored.</summary>
/// <param name="Class">As numpy spells it: f for a float, i for a signed integer, u for an unsigned one, b for a flag.</param>
internal readonly record struct Element(char Class, int Size, bool IsBigEndian = false)
{
    public bool IsKnown => (Class, Size) is ('f', 2 or 4 or 8 or 16) or ('i' or 'u', 1 or 2 or 4 or 8) or ('b', 1);

    /// <summary>Rounds to the nearest float, and gives infinity for what is too large. It may change the source.</summary>
    public void Convert(Span<byte> source, Span<float> target)
    {
        if (IsBigEndian == BitConverter.IsLittleEndian)
            for (var i = 0; i < source.Length; i += Size) source.Slice(i, Size).Reverse();
        switch (Class, Size)
        {
            case ('f', 2): Convert<Half>(source, target); break;
            case ('f', 4): MemoryMarshal.Cast<byte, float>(source).CopyTo(target); break;
            case ('f', 8): Convert<double>(source, target); break;
            case ('f', _):
                for (var i = 0; i < target.Length; i++) target[i] = (float)LongDouble(source[(i * Size)..]);
                break;
            case ('i', 1): Convert<sbyte>(source, target); break;
            case ('i', 2): Convert<short>(source, target); break;
            case ('i', 4): Convert<int>(source, target); break;
            case ('i', 8): Convert<long>(source, target); break;
            case (_, 1): Convert<byte>(source, target); break;
            case (_, 2): Convert<ushort>(source, target); break;
            case (_, 4): Convert<uint>(source, target); break;
            default: Convert<ulong>(source, target); break;
        }
    }

    public void NoteRounding(InputFile file)
    {
        if (Size == 16) file.Note("A long double has no portable form; these are read as numpy reads them on this processor.");
        if (Size > 4 || (Size == 4 && Class != 'f'))
            file.Note($"The {Size * 8}-bit {(Class == 'f' ? "floats" : "integers")} are stored as the nearest 32-bit floats.");
    }

    private static void Convert<T>(Span<byte> source, Span<float> target)
        where T : unmanaged, INumberBase<T> =>
        TensorPrimitives.ConvertTruncating<T, float>(MemoryMarshal.Cast<byte, T>(source), target);

    // x86 pads an 80-bit float whose leading 1 is stored; other processors have IEEE's 128 bits, where it is implied.
    private static double LongDouble(ReadOnlySpan<byte> bytes)
    {
        const int Bias = 16383;
        const int FractionBits = 63;
        var isX86 = RuntimeInformation.ProcessArchitecture is Architecture.X64 or Architecture.X86;
        var top = BinaryPrimitives.ReadUInt16LittleEndian(bytes[(isX86 ? 8 : 14)..]);
        var exponent = top & 0x7fff;
        var stored = BinaryPrimitives.ReadUInt64LittleEndian(bytes[(isX86 ? 0 : 6)..]);
        var significand = isX86 ? stored : (1UL << FractionBits) | (stored >> 1);
        if (exponent == 0x7fff || (exponent != 0 && significand >> FractionBits == 0)) return double.NaN;
        return (top > 0x7fff ? -1 : 1) * Math.ScaleB(significand, exponent - Bias - FractionBits);
    }
}
