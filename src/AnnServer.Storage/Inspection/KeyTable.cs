using System.Buffers.Binary;
using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace AnnServer.Storage.Inspection;

/// <summary>The newest that is known of a key.</summary>
/// <param name="Order">A record's address, or for a logged write a number above all addresses.</param>
/// <param name="Logged">The value, if the log has it.</param>
/// <param name="IsHidden">Whether a newer record of the key, which may be its deletion, is damaged.</param>
internal readonly record struct KeyState(long Order, bool IsDeletion, ArraySegment<byte>? Logged = null, bool IsHidden = false);

/// <summary>The state of every key, by its space's number followed by the key.</summary>
internal sealed class KeyTable
{
    private readonly Dictionary<byte[], KeyState> _states = new(new BytesComparer());

    public IEnumerable<KeyValuePair<byte[], KeyState>> All => _states;

    public static uint SpaceOf(ReadOnlySpan<byte> fullKey) => BinaryPrimitives.ReadUInt32LittleEndian(fullKey);

    public KeyState? Find(ReadOnlySpan<byte> fullKey) =>
        _states.GetAlternateLookup<ReadOnlySpan<byte>>().TryGetValue(fullKey, out var state) ? state : null;

    /// <summary>For a key that is there, this may be called while <see cref="All"/> is enumerated.</summary>
    public void Set(ReadOnlySpan<byte> fullKey, KeyState state) =>
        CollectionsMarshal.GetValueRefOrAddDefault(_states.GetAlternateLookup<ReadOnlySpan<byte>>(), fullKey, out _) = state;

    private sealed class BytesComparer : IEqualityComparer<byte[]>, IAlternateEqualityComparer<ReadOnlySpan<byte>, byte[]>
    {
        public bool Equals(byte[]? x, byte[]? y) => x.AsSpan().SequenceEqual(y);

        public bool Equals(ReadOnlySpan<byte> alternate, byte[] other) => alternate.SequenceEqual(other);

        public int GetHashCode(byte[] obj) => GetHashCode(obj.AsSpan());

        public int GetHashCode(ReadOnlySpan<byte> alternate) => (int)XxHash3.HashToUInt64(alternate);

        public byte[] Create(ReadOnlySpan<byte> alternate) => alternate.ToArray();
    }
}
