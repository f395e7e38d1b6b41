namespace AnnServer.Engine.Rows;

/// <summary>Compares ids in UTF-8 by their bytes.</summary>
internal sealed class IdComparer : IEqualityComparer<ArraySegment<byte>>
{
    public static IdComparer Instance { get; } = new();

    public bool Equals(ArraySegment<byte> x, ArraySegment<byte> y) => x.AsSpan().SequenceEqual(y);

    public int GetHashCode(ArraySegment<byte> id) => (int)SecretHash.Of(id);
}
