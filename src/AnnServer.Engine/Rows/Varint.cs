using System.Numerics;

namespace AnnServer.Engine.Rows;

/// <summary>Lengths in seven bits a byte, lowest first. Each method moves the position past what it handled.</summary>
internal static class Varint
{
    public static int SizeOf(int value) => BitOperations.Log2((uint)value) / 7 + 1;

    public static void Write(Span<byte> bytes, ref int position, int value)
    {
        for (; value >= 0x80; value >>= 7) bytes[position++] = (byte)(value | 0x80);
        bytes[position++] = (byte)value;
    }

    public static int Read(ReadOnlySpan<byte> bytes, ref int position)
    {
        for (int value = 0, shift = 0; ; shift += 7)
        {
            var next = bytes[position++];
            value |= (next & 0x7f) << shift;
            if (next < 0x80) return value;
        }
    }

    /// <summary>The size of that many bytes with their length before them.</summary>
    public static int FramedSize(int length) => SizeOf(length) + length;

    public static void WriteFramed(Span<byte> bytes, ref int position, ReadOnlySpan<byte> content)
    {
        Write(bytes, ref position, content.Length);
        content.CopyTo(bytes[position..]);
        position += content.Length;
    }

    public static ArraySegment<byte> ReadFramed(byte[] bytes, ref int position)
    {
        var length = Read(bytes, ref position);
        position += length;
        return new ArraySegment<byte>(bytes, position - length, length);
    }
}
