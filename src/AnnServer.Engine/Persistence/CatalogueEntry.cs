using System.Text;
using AnnServer.Engine.Model;
using AnnServer.Lsh;

namespace AnnServer.Engine.Persistence;

/// <summary>All that is stored about a collection, apart from its points.</summary>
/// <param name="Space">Where its points are. Never reused.</param>
/// <param name="Settings">As requested.</param>
/// <param name="Kind">What it holds, which decides the layout of its points.</param>
/// <param name="Seed">The user's, or one drawn at creation.</param>
internal sealed record CatalogueEntry(uint Space, string Name, CollectionSettings Settings, DataKind Kind, ulong Seed)
{
    private const byte Layout = 1;

    public int Dimension => (int)Settings.Dimension;

    public DenseMetric DenseMetric => Settings.Metric == Metric.Cosine ? DenseMetric.Cosine : DenseMetric.Euclidean;

    public IndexOptions IndexOptions => new(Seed)
    {
        Family = Settings.Index switch
        {
            { Family: HashFamily.CrossPolytope } => FamilyKind.CrossPolytope,
            { Family: HashFamily.Hyperplane } => FamilyKind.Hyperplane,
            { Family: HashFamily.PStable } or { BucketWidth: not null } => FamilyKind.PStable,
            _ => null,
        },
        Tables = (int?)Settings.Index?.Tables,
        HashesPerTable = (int?)Settings.Index?.HashesPerTable,
        BucketWidth = Settings.Index?.BucketWidth,
    };

    /// <summary>Refuses what a later release wrote, and this one would misread.</summary>
    public static CatalogueEntry Decode(uint space, byte[] bytes)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes), Encoding.UTF8);
        if (reader.ReadByte() != Layout) throw FromLaterRelease($"number {space}");
        var (name, kind, seed) = (reader.ReadString(), (DataKind)reader.ReadByte(), reader.ReadUInt64());
        var settings = new CollectionSettings((Metric)reader.ReadByte(), reader.ReadUInt32())
        {
            DataKind = (DataKind)reader.ReadByte(),
            Index = reader.ReadBoolean() ? ReadIndex(reader, seed) : null,
        };
        var isServed = kind == DataKind.Dense && settings.Metric is Metric.Cosine or Metric.Euclidean
            && settings.Index?.Family is null or HashFamily.Unspecified
                or HashFamily.CrossPolytope or HashFamily.Hyperplane or HashFamily.PStable;
        return isServed ? new CatalogueEntry(space, name, settings, kind, seed) : throw FromLaterRelease(UserText.Quote(name));
    }

    public byte[] Encode()
    {
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes, Encoding.UTF8);
        writer.Write(Layout);
        writer.Write(Name);
        writer.Write((byte)Kind);
        writer.Write(Seed);
        writer.Write((byte)Settings.Metric);
        writer.Write(Settings.Dimension);
        writer.Write((byte)Settings.DataKind);
        writer.Write(Settings.Index is not null);
        if (Settings.Index is { } index)
        {
            // Zero is never a valid setting, so it stands for one left unset.
            writer.Write((byte)index.Family);
            writer.Write(index.Tables ?? 0);
            writer.Write(index.HashesPerTable ?? 0);
            writer.Write(index.BucketWidth ?? 0);
            writer.Write(index.Seed is not null);
        }
        return bytes.ToArray();
    }

    private static IndexSettings ReadIndex(BinaryReader reader, ulong seed) => new()
    {
        Family = (HashFamily)reader.ReadByte(),
        Tables = reader.ReadUInt32() is > 0 and var tables ? tables : null,
        HashesPerTable = reader.ReadUInt32() is > 0 and var hashes ? hashes : null,
        BucketWidth = reader.ReadDouble() is > 0 and var width ? width : null,
        Seed = reader.ReadBoolean() ? seed : null,
    };

    private static EngineException FromLaterRelease(string collection) =>
        new(ErrorKind.Unavailable, $"Collection {collection} was created by a later release. Use that release to open it.");
}
