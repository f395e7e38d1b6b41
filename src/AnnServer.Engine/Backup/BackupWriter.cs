using AnnServer.Engine.Reading;

namespace AnnServer.Engine.Backup;

/// <summary>Takes over some collections as they were at one instant, and writes them as a backup.</summary>
internal sealed class BackupWriter(IReadOnlyList<SnapshotReader> collections) : IDisposable
{
    private readonly BackedUpCollection[] _contents =
        [.. collections.Select(one => new BackedUpCollection(one.State.Entry with { Shard = null }, one.Describe().PointCount))];

    private bool _isDisposed;

    /// <summary>Lazy. Each piece is valid until the next is asked for.</summary>
    /// <param name="version">An earlier format, if the collections are known to hold nothing beyond it.</param>
    public IEnumerable<ReadOnlyMemory<byte>> Write(CancellationToken cancellation, int version = BackupFormat.Version)
    {
        var frames = new FrameWriter(version);
        foreach (var piece in frames.Start(_contents)) yield return piece;
        foreach (var (place, collection) in collections.Index())
        {
            foreach (var run in collection.ExportRuns(filter: null, cancellation)) yield return frames.Points(place, run.Span);
        }
        yield return frames.End();
    }

    public void Dispose()
    {
        if (Interlocked.Exchange(ref _isDisposed, true)) return;
        foreach (var collection in collections) collection.Dispose();
    }
}
