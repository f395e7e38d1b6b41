using System.Collections.Concurrent;
using System.Collections.Immutable;
using AnnServer.Engine.Rows;

namespace AnnServer.Engine.Persistence;

/// <summary>
/// Keeps chosen snapshots of one collection readable while its vectors are on disk. Before a write replaces or deletes a pinned
/// vector, it copies that vector to memory, where it stays until the pin is disposed.
/// </summary>
internal sealed class VectorPins
{
    private ImmutableArray<Pin> _pins = [];

    /// <summary>No write may be under way, because it would not know of the pin.</summary>
    public IDisposable Add(StoredVectors vectors, int rowCount)
    {
        var pin = new Pin(this, vectors, rowCount);
        ImmutableInterlocked.Update(ref _pins, pins => pins.Add(pin));
        return pin;
    }

    /// <summary>Every write calls this before it commits.</summary>
    public void Preserve(ArraySegment<byte>[] ids, CancellationToken cancellation)
    {
        var pins = _pins;
        if (pins.IsEmpty) return;
        foreach (var id in ids)
        {
            cancellation.ThrowIfCancellationRequested();
            // A shard has many pins, and neighbouring ones mostly want the same row.
            var last = default(Lookup);
            foreach (var pin in pins) pin.Preserve(id, ref last);
        }
    }

    public bool TryRead(StoredVectors source, int row, Span<float> vector)
    {
        foreach (var pin in _pins)
        {
            if (pin.Find(source, row) is not { } preserved) continue;
            preserved.CopyTo(vector);
            return true;
        }
        return false;
    }

    /// <param name="Vector">Null if the store no longer has it.</param>
    private readonly record struct Lookup(StoredVectors? Source, int Row, float[]? Vector);

    private sealed class Pin(VectorPins owner, StoredVectors vectors, int rowCount) : IDisposable
    {
        private readonly ConcurrentDictionary<int, float[]> _preserved = new();

        public float[]? Find(StoredVectors source, int row) => source == vectors ? _preserved.GetValueOrDefault(row) : null;

        public void Preserve(ReadOnlySpan<byte> id, ref Lookup last)
        {
            var row = vectors.Rows.Find(id, rowCount);
            if (row == RowTable.NoRow || _preserved.ContainsKey(row)) return;
            if (last.Source != vectors || last.Row != row)
            {
                // If this fails, the row was dead before the pin, or another write got here first and preserved it.
                var vector = new float[vectors.Dimension];
                last = new(vectors, row, vectors.TryReadStored(row, vector) ? vector : null);
            }
            if (last.Vector is not null) _preserved.TryAdd(row, last.Vector);
        }

        public void Dispose() => ImmutableInterlocked.Update(ref owner._pins, pins => pins.Remove(this));
    }
}
