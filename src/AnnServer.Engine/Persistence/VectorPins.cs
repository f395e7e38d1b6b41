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
        foreach (var pin in _pins)
        {
            foreach (var id in ids)
            {
                cancellation.ThrowIfCancellationRequested();
                pin.Preserve(id);
            }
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

    private sealed class Pin(VectorPins owner, StoredVectors vectors, int rowCount) : IDisposable
    {
        private readonly ConcurrentDictionary<int, float[]> _preserved = new();

        public float[]? Find(StoredVectors source, int row) => source == vectors ? _preserved.GetValueOrDefault(row) : null;

        public void Preserve(ReadOnlySpan<byte> id)
        {
            var row = vectors.Rows.Find(id, rowCount);
            if (row == RowTable.NoRow || _preserved.ContainsKey(row)) return;
            // If this fails, the row was dead before the pin, or another write got here first and preserved it.
            var vector = new float[vectors.Dimension];
            if (vectors.TryReadStored(row, vector)) _preserved.TryAdd(row, vector);
        }

        public void Dispose() => ImmutableInterlocked.Update(ref owner._pins, pins => pins.Remove(this));
    }
}
