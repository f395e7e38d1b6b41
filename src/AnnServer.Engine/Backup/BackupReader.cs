using System.Buffers.Binary;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Lsh.Memory;

namespace AnnServer.Engine.Backup;

/// <summary>Reads a backup once, in bounded memory. Whatever is wrong with it is refused as an invalid argument.</summary>
internal sealed class BackupReader(IAsyncEnumerable<ReadOnlyMemory<byte>> source, CancellationToken cancellation)
    : IAsyncDisposable
{
    private const int MaxCollections = 1 << 20;

    // As objects, a frame of one-letter tokens or of tiny points takes this many times its bytes.
    private const long DecodingGrowth = 32;

    private readonly FrameReader _frames = new(source, cancellation);
    private readonly List<BackedUpCollection> _contents = [];

    /// <summary>Reads a backup to its end, and returns what it holds.</summary>
    public static async Task<IReadOnlyList<BackedUpCollection>> VerifyAsync(
        IAsyncEnumerable<ReadOnlyMemory<byte>> source, CancellationToken cancellation)
    {
        await using var reader = new BackupReader(source, cancellation);
        var contents = await reader.ReadContentsAsync();
        await reader.ReadPointsAsync(isWanted: _ => false, (_, _) => Task.CompletedTask);
        return contents;
    }

    /// <summary>Call this first.</summary>
    public async Task<IReadOnlyList<BackedUpCollection>> ReadContentsAsync()
    {
        await _frames.ReadSignatureAsync();
        HashSet<string> names = [];
        await _frames.ReadFrameAsync();
        for (; _frames.Kind == FrameKind.Collection; await _frames.ReadFrameAsync())
        {
            var payload = _frames.Payload;
            var count = payload.Count > sizeof(long) ? BinaryPrimitives.ReadInt64LittleEndian(payload) : -1;
            if (count < 0 || _contents.Count == MaxCollections) throw _frames.Damage("does not describe a collection");
            _contents.Add(new(DecodeEntry([.. payload[sizeof(long)..]]), count));
            if (!names.Add(_contents[^1].Entry.Name)) throw _frames.Damage("repeats the name of a collection");
        }
        return _contents;
    }

    /// <summary>
    /// Checks the rest of the backup, and hands over the points of the wanted collections, by their place in it.
    /// </summary>
    public async Task ReadPointsAsync(Func<int, bool> isWanted, Func<int, List<Point>, Task> onPoints)
    {
        var counts = new long[_contents.Count];
        for (; _frames.Kind == FrameKind.Points; await _frames.ReadFrameAsync())
        {
            var place = _frames.Payload.Count > sizeof(int) ? BinaryPrimitives.ReadInt32LittleEndian(_frames.Payload) : -1;
            if (place < 0 || place >= counts.Length) throw _frames.Damage("belongs to no collection");
            using var loan = Allowance.Borrow(isWanted(place) ? DecodingGrowth * _frames.Payload.Count : 0);
            var (count, points) = Parse(_contents[place].Entry, _frames.Payload[sizeof(int)..], isWanted(place));
            counts[place] += count;
            if (counts[place] > _contents[place].PointCount) throw _frames.Damage("has more points than its collection");
            if (points is not null) await onPoints(place, points);
        }
        if (_frames.Kind != FrameKind.End || _frames.Payload.Count > 0) throw _frames.Damage("is out of place");
        if (!counts.SequenceEqual(_contents.Select(collection => collection.PointCount)))
            throw _frames.Damage("ends the backup before all its points");
        if (await _frames.HasMoreAsync()) throw _frames.Damage("ends the backup, but more bytes follow");
    }

    public ValueTask DisposeAsync() => _frames.DisposeAsync();

    private CatalogueEntry DecodeEntry(byte[] bytes)
    {
        try
        {
            return CatalogueEntry.Decode((uint)_contents.Count + 1, bytes) with { Shard = null };
        }
        catch (EngineException failure)
        {
            throw EngineException.InvalidBackup($"The backup cannot be read. {failure.Message}");
        }
    }

    private (int Count, List<Point>? Points) Parse(CatalogueEntry entry, ReadOnlySpan<byte> run, bool isWanted)
    {
        try
        {
            var points = isWanted ? PointRun.Decode(entry, run) : null;
            return (points?.Count ?? PointRun.Visit(entry, run, visit: null), points);
        }
        catch (InvalidDataException problem)
        {
            throw _frames.Damage(problem.Message);
        }
    }
}
