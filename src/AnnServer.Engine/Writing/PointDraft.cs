using AnnServer.Engine.Filtering.Conditions;
using AnnServer.Engine.Metadata;
using AnnServer.Engine.Persistence;

namespace AnnServer.Engine.Writing;

/// <summary>The default is a vector that the point lacks.</summary>
/// <param name="IsKept">It is the stored point's, which stays where it is, in the store and in the index.</param>
/// <param name="Data">Only for a new one.</param>
internal readonly record struct DraftVector(bool IsPresent, bool IsKept, EncodedData Data, int StoredBytes)
{
    public bool IsNew => IsPresent && !IsKept;

    public static DraftVector New(EncodedData data) => new(IsPresent: true, IsKept: false, data, data.Stored.Length);

    public static DraftVector Kept(int storedBytes) => new(IsPresent: true, IsKept: true, default, storedBytes);
}

/// <summary>What a write is about to make of one id. It never changes.</summary>
/// <param name="Metadata">Encoded, with the expiry time.</param>
/// <param name="Vectors">In the order of the collection's vectors. Empty for a point that is to be deleted.</param>
internal sealed record PointDraft(ArraySegment<byte> Id, ArraySegment<byte> Metadata, DraftVector[] Vectors) : IVectorOwner
{
    public bool IsDeleted => Vectors.Length == 0;

    public Subject Subject => new(Id, EncodedValue.Root(Metadata), this, Row: 0);

    public static PointDraft Deletion(ArraySegment<byte> id) => new(id, default, []);

    public bool HasVector(int row, int place) => Vectors[place].IsPresent;
}
