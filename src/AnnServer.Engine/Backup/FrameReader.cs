using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using AnnServer.Storage.Files;

namespace AnnServer.Engine.Backup;

/// <summary>Cuts a backup, which arrives in pieces of any size, into frames that have passed their checksums.</summary>
internal sealed class FrameReader(IAsyncEnumerable<ReadOnlyMemory<byte>> source, CancellationToken cancellation)
    : IAsyncDisposable
{
    private const int MaxSignatureBytes = 40;

    private readonly IAsyncEnumerator<ReadOnlyMemory<byte>> _pieces = source.GetAsyncEnumerator(cancellation);
    private ReadOnlyMemory<byte> _unread;
    private byte[] _buffer = new byte[MaxSignatureBytes];
    private long _position;
    private long _frameStart;
    private uint _checksum;

    public FrameKind Kind { get; private set; }

    /// <summary>Valid until the next read.</summary>
    public ArraySegment<byte> Payload { get; private set; }

    public async Task ReadSignatureAsync()
    {
        var length = 0;
        while (length < MaxSignatureBytes && await HasMoreAsync())
        {
            await FillAsync(_buffer.AsMemory(length++, 1));
            if (_buffer[length - 1] == '\n') break;
        }
        var line = Encoding.ASCII.GetString(_buffer, 0, length);
        if (!line.StartsWith(BackupFormat.SignaturePrefix, StringComparison.Ordinal) || !line.EndsWith('\n')
            || !int.TryParse(line.AsSpan(BackupFormat.SignaturePrefix.Length), CultureInfo.InvariantCulture, out var version))
        {
            throw EngineException.InvalidBackup(
                $"This is not a backup, or its start is damaged: it should begin with '{BackupFormat.SignaturePrefix}'.");
        }
        if (version is < 1 or > BackupFormat.Version)
        {
            throw EngineException.InvalidBackup(
                $"The backup has format {version}, and this release reads formats 1 to {BackupFormat.Version}. "
                + "Use the release that wrote it.");
        }
        _checksum = Crc32C.Of(_buffer.AsSpan(0, length));
    }

    public async Task ReadFrameAsync()
    {
        _frameStart = _position;
        await FillAsync(_buffer.AsMemory(0, BackupFormat.FrameHeaderBytes));
        var length = BinaryPrimitives.ReadInt32LittleEndian(_buffer);
        if (length is < 0 or > BackupFormat.MaxPayloadBytes) throw Damage("has an impossible length");
        var end = BackupFormat.FrameHeaderBytes + length;
        if (_buffer.Length < end + sizeof(uint)) Array.Resize(ref _buffer, Math.Max(end + sizeof(uint), 2 * _buffer.Length));
        await FillAsync(_buffer.AsMemory(BackupFormat.FrameHeaderBytes, length + sizeof(uint)));
        _checksum = Crc32C.Extend(_checksum, _buffer.AsSpan(0, end));
        if (BinaryPrimitives.ReadUInt32LittleEndian(_buffer.AsSpan(end)) != _checksum) throw Damage("fails its checksum");
        Kind = (FrameKind)_buffer[sizeof(int)];
        Payload = new(_buffer, BackupFormat.FrameHeaderBytes, length);
    }

    public async ValueTask<bool> HasMoreAsync()
    {
        while (_unread.IsEmpty)
        {
            if (!await _pieces.MoveNextAsync()) return false;
            _unread = _pieces.Current;
        }
        return true;
    }

    /// <summary>The refusal for something wrong with the latest frame.</summary>
    public EngineException Damage(string problem) =>
        EngineException.InvalidBackup($"The backup is damaged: the frame at byte {_frameStart} {problem}.");

    public ValueTask DisposeAsync() => _pieces.DisposeAsync();

    private async ValueTask FillAsync(Memory<byte> target)
    {
        while (!target.IsEmpty)
        {
            if (!await HasMoreAsync())
                throw EngineException.InvalidBackup($"The backup is cut short: it ends at byte {_position}.");
            var count = Math.Min(target.Length, _unread.Length);
            _unread[..count].CopyTo(target);
            _unread = _unread[count..];
            _position = _position + count;
            target = target[count..];
        }
    }
}
