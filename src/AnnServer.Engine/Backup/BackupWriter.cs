using System.Buffers;
using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Text;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Rows;
using AnnServer.Lsh;
using AnnServer.Storage.Files;

namespace AnnServer.Engine.Backup;

/// <summary>Holds some collections as they were at one instant, until it is disposed, and writes them as a backup.</summary>
internal sealed class BackupWriter : IDisposable
{
    private readonly List<(CatalogueEntry Entry, ReadView View)> _collections = [];
    private readonly ArrayBufferWriter<byte> _frame = new();
    private uint _checksum;

    /// <summary>The caller holds the gate of each collection alone.</summary>
    public BackupWriter(IEnumerable<CollectionState> states)
    {
        foreach (var state in states)
        {
            var view = state.Acquire();
            _collections.Add((state.Entry, view));
            if (state.Pins is not null) view.Pin(state.Pins);
        }
    }

    /// <summary>Lazy, and for one enumeration. Each piece is valid until the next is asked for.</summary>
    public IEnumerable<ReadOnlyMemory<byte>> Write(CancellationToken cancellation)
    {
        var signature = Encoding.ASCII.GetBytes($"{BackupFormat.SignaturePrefix}{BackupFormat.Version}\n");
        _checksum = Crc32C.Of(signature);
        yield return signature;
        foreach (var (entry, view) in _collections)
        {
            Begin(FrameKind.Collection);
            BinaryPrimitives.WriteInt64LittleEndian(Extend(sizeof(long)), view.Snapshot.LiveCount);
            _frame.Write(entry.Encode());
            yield return Seal();
        }
        for (var place = 0; place < _collections.Count; place++)
        {
            for (var row = 0; TryWritePoints(place, ref row, cancellation);) yield return Seal();
        }
        Begin(FrameKind.End);
        yield return Seal();
    }

    public void Dispose()
    {
        foreach (var (_, view) in _collections) view.Dispose();
        _collections.Clear();
    }

    private bool TryWritePoints(int place, ref int row, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        var (entry, view) = _collections[place];
        Begin(FrameKind.Points);
        BinaryPrimitives.WriteInt32LittleEndian(Extend(sizeof(int)), place);
        var empty = _frame.WrittenCount;
        try
        {
            for (; row < view.Snapshot.RowCount && _frame.WrittenCount < BackupFormat.FrameBytes; row++)
            {
                if (!view.Snapshot.IsLive(row)) continue;
                WriteFramed(view.Rows.Id(row));
                WriteFramed(view.Stored(row));
                WriteFramed(view.Rows.Metadata(row));
            }
        }
        catch (StaleSnapshotException failure)
        {
            throw new EngineException(
                ErrorKind.NotFound, $"Collection {UserText.Quote(entry.Name)} was dropped during the backup.", failure);
        }
        catch (Exception failure) when (StoreErrors.Translate(failure) is { } translated)
        {
            throw translated;
        }
        return _frame.WrittenCount > empty;
    }

    private void WriteFramed(ReadOnlySpan<byte> content)
    {
        var position = 0;
        Varint.WriteFramed(Extend(Varint.FramedSize(content.Length)), ref position, content);
    }

    private Span<byte> Extend(int length)
    {
        var room = _frame.GetSpan(length)[..length];
        _frame.Advance(length);
        return room;
    }

    private void Begin(FrameKind kind)
    {
        _frame.ResetWrittenCount();
        Extend(BackupFormat.FrameHeaderBytes)[^1] = (byte)kind;
    }

    private ReadOnlyMemory<byte> Seal()
    {
        var frame = MemoryMarshal.AsMemory(_frame.WrittenMemory).Span;
        BinaryPrimitives.WriteInt32LittleEndian(frame, frame.Length - BackupFormat.FrameHeaderBytes);
        _checksum = Crc32C.Extend(_checksum, frame);
        BinaryPrimitives.WriteUInt32LittleEndian(Extend(sizeof(uint)), _checksum);
        return _frame.WrittenMemory;
    }
}
