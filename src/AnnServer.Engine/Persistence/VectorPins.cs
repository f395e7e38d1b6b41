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
    public IDisposable Add(StoredVectors vectors, int slotCount)
    {
        var pin = new Pin(this, vectors, slotCount);
        ImmutableInterlocked.Update(ref _pins, pins => pins.Add(pin));
        return pin;
    }

    /// <summary>Every write calls this before it commits.</summary>
    public void Preserve(IEnumerable<ArraySegment<byte>> ids, CancellationToken cancellation)
    {
        var pins = _pins;
        if (pins.IsEmpty) return;
        foreach (var id in ids)
        {
            cancellation.ThrowIfCancellationRequested();
            // A shard has many pins, and neighbouring ones mostly want the same slot.
            var last = default(Lookup);
            foreach (var pin in pins) pin.Preserve(id, ref last);
        }
    }

    public bool TryRead(StoredVectors source, int slot, Span<float> vector)
    {
        foreach (var pin in _pins)
        {
            if (pin.Find(source, slot) is not { } preserved) continue;
            preserved.CopyTo(vector);
            return true;
        }
        return false;
    }

    /// <param name="Vector">Null if the store no longer has it.</param>
    private readonly record struct Lookup(StoredVectors? Source, int Slot, float[]? Vector);

    private sealed class Pin(VectorPins owner, StoredVectors vectors, int slotCount) : IDisposable
    {
        private readonly ConcurrentDictionary<int, float[]> _preserved = new();

        public float[]? Find(StoredVectors source, int slot) => source == vectors ? _preserved.GetValueOrDefault(slot) : null;

        public void Preserve(ReadOnlySpan<byte> id, ref Lookup last)
        {
            var slot = vectors.Slots.Find(id, slotCount);
            if (slot == SlotMap.None || _preserved.ContainsKey(slot)) return;
            if (last.Source != vectors || last.Slot != slot)
            {
                // If this fails, the slot was dead before the pin, or another write got here first and preserved it.
                var vector = new float[vectors.Dimension];
                last = new(vectors, slot, vectors.TryReadStored(slot, vector) ? vector : null);
            }
            if (last.Vector is not null) _preserved.TryAdd(slot, last.Vector);
        }

        public void Dispose() => ImmutableInterlocked.Update(ref owner._pins, pins => pins.Remove(this));
    }
}
