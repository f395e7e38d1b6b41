namespace AnnServer.Engine.Rows;

/// <summary>
/// An open-addressing map from byte strings to numbers from 0 up. It keeps no keys: <paramref name="keyOf"/> gives a number's
/// key. One thread writes, and any may read without a lock.
/// </summary>
internal sealed class ByteMap(Func<int, ReadOnlySpan<byte>> keyOf)
{
    public const int Missing = -1;

    // A slot is 32 bits of hash above (number + 1), or 0 when empty.
    private volatile ulong[] _slots = new ulong[8];
    private int _count;

    public long MemoryBytes => (long)_slots.Length * sizeof(ulong);

    public int Find(ReadOnlySpan<byte> key) => Probe(key, out _);

    /// <summary>Like <see cref="Find"/>, and says where a <see cref="Set"/> that follows should write.</summary>
    public int Probe(ReadOnlySpan<byte> key, out Place place)
    {
        var slots = _slots;
        var hash = (uint)SecretHash.Of(key);
        var mask = slots.Length - 1;
        for (var index = (int)hash & mask; ; index = (index + 1) & mask)
        {
            var slot = Volatile.Read(ref slots[index]);
            var number = (int)slot - 1;
            if (slot != 0 && (slot >> 32 != hash || !keyOf(number).SequenceEqual(key))) continue;
            place = new Place(index, hash);
            return number;
        }
    }

    /// <summary>Maps the key that was last probed to a number, whose key must already be readable.</summary>
    public void Set(Place place, int number)
    {
        ref var slot = ref _slots[place.Index];
        if (slot == 0) _count++;
        Volatile.Write(ref slot, (ulong)place.Hash << 32 | (uint)(number + 1));
        if (_count > _slots.Length / 4 * 3) Grow();
    }

    private void Grow()
    {
        var grown = new ulong[checked(2 * _slots.Length)];
        var mask = grown.Length - 1;
        foreach (var slot in _slots)
        {
            if (slot == 0) continue;
            var index = (int)(slot >> 32) & mask;
            while (grown[index] != 0) index = (index + 1) & mask;
            grown[index] = slot;
        }
        _slots = grown;
    }

    public readonly record struct Place(int Index, uint Hash);
}
