using System.Collections.Concurrent;

namespace AnnServer.Storage.Records;

/// <summary>The live records of one space.</summary>
internal sealed class SpaceTally
{
    public long Keys { get; set; }

    public long Bytes { get; set; }

    /// <summary>Enough to fetch most of the space's records in one read.</summary>
    public int ExpectedRecordBytes
    {
        get
        {
            var mean = (int)Math.Clamp(Bytes / Math.Max(1, Keys), 64, WriteBatch.MaxValueBytes);
            return mean + Math.Min(mean, 4096);
        }
    }
}

/// <summary>An exact account of the record files. One thread changes it; any may call <see cref="Find"/>.</summary>
internal sealed class Ledger
{
    private readonly ConcurrentDictionary<uint, SpaceTally> _spaces = new();
    private readonly HashSet<uint> _dropped = [];

    /// <summary>All records that compaction has not passed, live or dead.</summary>
    public long StoredBytes { get; private set; }

    public long LiveBytes { get; private set; }

    public long DeadBytes => StoredBytes - LiveBytes;

    public long LiveKeys { get; private set; }

    /// <summary>The live bytes that spaces had when they were dropped, since the store was opened.</summary>
    public long DroppedBytes { get; private set; }

    public IEnumerable<uint> Spaces => _spaces.Keys;

    public IReadOnlySet<uint> Dropped => _dropped;

    /// <exception cref="EndOfStreamException"/>
    /// <exception cref="InvalidDataException"/>
    public static Ledger Read(byte[] bytes)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes));
        var ledger = new Ledger { StoredBytes = reader.ReadInt64() };
        for (var count = reader.ReadInt32(); count > 0; count--)
        {
            var space = reader.ReadUInt32();
            var keys = reader.ReadInt64();
            var size = reader.ReadInt64();
            if (keys < 0 || keys > size || size > ledger.DeadBytes)
                throw new InvalidDataException();
            ledger.CountLive(ledger.FindOrAdd(space)!, keys, size);
        }

        for (var count = reader.ReadInt32(); count > 0; count--)
            ledger._dropped.Add(reader.ReadUInt32());
        return ledger.StoredBytes is >= 0 and < 1L << 48 && reader.BaseStream.Position == bytes.Length
            ? ledger
            : throw new InvalidDataException();
    }

    public byte[] ToBytes()
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        writer.Write(StoredBytes);
        writer.Write(_spaces.Count);
        foreach (var (space, tally) in _spaces)
        {
            writer.Write(space);
            writer.Write(tally.Keys);
            writer.Write(tally.Bytes);
        }

        writer.Write(_dropped.Count);
        foreach (var space in _dropped)
            writer.Write(space);
        return stream.ToArray();
    }

    /// <summary>Null for a space that was dropped or never written.</summary>
    public SpaceTally? Find(uint space) => _spaces.TryGetValue(space, out var tally) ? tally : null;

    /// <summary>Null for a space that was dropped.</summary>
    public SpaceTally? FindOrAdd(uint space) =>
        Find(space) ?? (_dropped.Contains(space) ? null : _spaces[space] = new SpaceTally());

    public void Drop(uint space)
    {
        _dropped.Add(space);
        if (_spaces.TryRemove(space, out var tally))
        {
            LiveKeys -= tally.Keys;
            LiveBytes -= tally.Bytes;
            DroppedBytes += tally.Bytes;
        }
    }

    public void CountLive(SpaceTally tally, long keys, long bytes)
    {
        tally.Keys += keys;
        tally.Bytes += bytes;
        LiveKeys += keys;
        LiveBytes += bytes;
    }

    public void CountStored(long bytes) => StoredBytes += bytes;
}
