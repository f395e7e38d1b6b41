namespace AnnServer.Engine.Sharding;

/// <summary>
/// Makes a stored collection one shard of a cluster's, and says how far through the cluster's log it has come. It is stored in
/// the same batch as each write, so the two always agree.
/// </summary>
/// <param name="Collection">The cluster's number for the collection.</param>
/// <param name="Index">This shard's place among <paramref name="Count"/>.</param>
/// <param name="Applied">The last record applied; 0 while the shard is being filled from a snapshot.</param>
/// <param name="RecordId">That record's id, or 0 if it is not known.</param>
internal sealed record ShardMark(long Collection, int Index, int Count, long Applied, ulong RecordId)
{
    public static ShardMark Read(BinaryReader reader) =>
        new(reader.ReadInt64(), reader.ReadInt32(), reader.ReadInt32(), reader.ReadInt64(), reader.ReadUInt64());

    public void Write(BinaryWriter writer)
    {
        writer.Write(Collection);
        writer.Write(Index);
        writer.Write(Count);
        writer.Write(Applied);
        writer.Write(RecordId);
    }
}
