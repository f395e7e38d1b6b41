using System.Buffers;
using System.Buffers.Binary;
using System.Text;
using AnnServer.Storage.Files;

namespace AnnServer.Engine.Backup;

/// <summary>Makes the pieces of one backup, in order. Each piece is valid until the next is made.</summary>
internal sealed class FrameWriter(int version = BackupFormat.Version)
{
    private readonly ArrayBufferWriter<byte> _frame = new();
    private uint _checksum;

    public IEnumerable<ReadOnlyMemory<byte>> Start(IEnumerable<BackedUpCollection> contents)
    {
        var signature = Encoding.ASCII.GetBytes($"{BackupFormat.SignaturePrefix}{version}\n");
        _checksum = Crc32C.Of(signature);
        yield return signature;
        var count = new byte[sizeof(long)];
        foreach (var (entry, pointCount) in contents)
        {
            BinaryPrimitives.WriteInt64LittleEndian(count, pointCount);
            yield return Frame(FrameKind.Collection, count, entry.Encode());
        }
    }

    /// <param name="place">The collection's, among the contents.</param>
    public ReadOnlyMemory<byte> Points(int place, ReadOnlySpan<byte> run)
    {
        Span<byte> prefix = stackalloc byte[sizeof(int)];
        BinaryPrimitives.WriteInt32LittleEndian(prefix, place);
        return Frame(FrameKind.Points, prefix, run);
    }

    public ReadOnlyMemory<byte> End() => Frame(FrameKind.End, [], []);

    private ReadOnlyMemory<byte> Frame(FrameKind kind, ReadOnlySpan<byte> prefix, ReadOnlySpan<byte> body)
    {
        _frame.ResetWrittenCount();
        WriteNumber((uint)(prefix.Length + body.Length));
        _frame.Write([(byte)kind]);
        _frame.Write(prefix);
        _frame.Write(body);
        WriteNumber(_checksum = Crc32C.Extend(_checksum, _frame.WrittenSpan));
        return _frame.WrittenMemory;
    }

    private void WriteNumber(uint number)
    {
        BinaryPrimitives.WriteUInt32LittleEndian(_frame.GetSpan(sizeof(uint)), number);
        _frame.Advance(sizeof(uint));
    }
}
