using System.Security.Cryptography;
using System.Text;
using AnnServer.Engine.Model;
using AnnServer.Engine.Sharding;
using AnnServer.Engine.Validation;
using AnnServer.Lsh;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Text;

namespace AnnServer.Engine.Persistence;

/// <summary>All that is stored about a collection, apart from its points.</summary>
/// <param name="Space">Where its points are. Never reused.</param>
/// <param name="Settings">As requested. Only those of the index can change.</param>
/// <param name="Seed">The user's, or one drawn at creation.</param>
internal sealed record CatalogueEntry(uint Space, string Name, CollectionSettings Settings, ulong Seed)
{
    private const byte Layout = 1;

    public PointSpace PointSpace { get; } = Settings.PointSpace;

    public DataCodec Codec { get; } = new(Settings.Kind, Settings.Tokenizer ?? Tokenizer.Default);

    /// <summary>Null for a whole collection.</summary>
    public ShardMark? Shard { get; init; }

    /// <summary>Tells it from all else in its store, and is itself a valid name.</summary>
    public string Key => Shard is null ? Name : $"{Name}.{Shard.Collection}.{Shard.Index}";

    public IndexOptions IndexOptions => (Settings.Index ?? new()).ToOptions(Seed) with { Shards = Shard?.Count ?? 1 };

    /// <summary>Draws a seed unless the settings have one.</summary>
    public static CatalogueEntry Draft(uint space, string name, CollectionSettings settings) =>
        new(space, name, settings, settings.Index?.Seed ?? BitConverter.ToUInt64(RandomNumberGenerator.GetBytes(sizeof(ulong))));

    /// <summary>Refuses what is malformed, and what a later release wrote and this one would misread.</summary>
    public static CatalogueEntry Decode(uint space, byte[] bytes)
    {
        try
        {
            using var reader = new BinaryReader(new MemoryStream(bytes), Encoding.UTF8);
            if (reader.ReadByte() != Layout) throw FromLaterRelease($"number {space}");
            var name = reader.ReadString();
            var kind = (DataKind)reader.ReadByte();
            var seed = reader.ReadUInt64();
            var settings = new CollectionSettings((Metric)reader.ReadByte(), reader.ReadUInt32())
            {
                DataKind = (DataKind)reader.ReadByte(),
                Index = reader.ReadBoolean() ? ReadIndex(reader, seed) : null,
                Tokenizer = kind == DataKind.Text ? ReadTokenizer(reader) : null,
            };
            var sections = reader.BaseStream.Position < bytes.Length ? (Sections)reader.ReadByte() : 0;
            if (sections.HasFlag(Sections.Spread))
                settings = settings with { Shards = ReadCount(reader), Replicas = ReadCount(reader) };
            var entry = new CatalogueEntry(space, name, settings, seed)
            {
                Shard = sections.HasFlag(Sections.Shard) ? ShardMark.Read(reader) : null,
            };
            return entry.Encode().Length == bytes.Length && kind == settings.Kind && IsServed(name, settings)
                ? entry
                : throw FromLaterRelease(UserText.Quote(name));
        }
        catch (Exception failure) when (failure is IOException or FormatException)
        {
            throw new EngineException(
                ErrorReason.DataDamaged, $"The settings of collection number {space} are malformed.", failure);
        }
    }

    public CatalogueEntry WithIndex(IndexSettings index) =>
        this with { Settings = Settings with { Index = index }, Seed = index.Seed ?? Seed };

    /// <summary>Zero is never a valid setting, so it stands for one left unset.</summary>
    public byte[] Encode()
    {
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes, Encoding.UTF8);
        writer.Write(Layout);
        writer.Write(Name);
        writer.Write((byte)Settings.Kind);
        writer.Write(Seed);
        writer.Write((byte)Settings.Metric);
        writer.Write(Settings.Dimension);
        writer.Write((byte)Settings.DataKind);
        writer.Write(Settings.Index is not null);
        if (Settings.Index is { } index) Write(writer, index);
        if (Settings.Kind == DataKind.Text)
        {
            writer.Write((byte)(Settings.Tokenizer?.Length ?? 0));
            writer.Write(Settings.Tokenizer?.Unit == ShingleUnit.Characters);
        }
        var sections = ((Settings.Shards ?? Settings.Replicas) is null ? 0 : Sections.Spread)
            | (Shard is null ? 0 : Sections.Shard);
        if (sections != 0) writer.Write((byte)sections);
        if (sections.HasFlag(Sections.Spread))
        {
            writer.Write(Settings.Shards ?? 0);
            writer.Write(Settings.Replicas ?? 0);
        }
        Shard?.Write(writer);
        return bytes.ToArray();
    }

    // A stored collection stays whatever this server's own limits are.
    private static bool IsServed(string name, CollectionSettings settings)
    {
        try
        {
            SettingsRules.CheckName(name, Limits.Ceilings);
            SettingsRules.Check(settings, Limits.Ceilings);
            return true;
        }
        catch (EngineException)
        {
            return false;
        }
    }

    private static void Write(BinaryWriter writer, IndexSettings index)
    {
        var hasDimensions = (index.ProjectedDimension ?? index.LiftedDimension) is not null;
        writer.Write((byte)(index.Family ?? 0));
        writer.Write(index.Tables ?? 0);
        writer.Write(index.HashesPerTable ?? 0);
        writer.Write(index.BucketWidth ?? 0);
        writer.Write((byte)((index.Seed is null ? 0 : IndexFlags.HasSeed) | (hasDimensions ? IndexFlags.HasDimensions : 0)));
        if (!hasDimensions) return;
        writer.Write(index.ProjectedDimension ?? 0);
        writer.Write(index.LiftedDimension ?? 0);
    }

    private static IndexSettings ReadIndex(BinaryReader reader, ulong seed)
    {
        var family = reader.ReadByte();
        var tables = ReadCount(reader);
        var hashes = ReadCount(reader);
        var width = reader.ReadDouble();
        var flags = (IndexFlags)reader.ReadByte();
        return new()
        {
            Family = family > 0 ? (FamilyKind)family : null,
            Tables = tables,
            HashesPerTable = hashes,
            BucketWidth = width > 0 ? width : null,
            Seed = flags.HasFlag(IndexFlags.HasSeed) ? seed : null,
            ProjectedDimension = flags.HasFlag(IndexFlags.HasDimensions) ? ReadCount(reader) : null,
            LiftedDimension = flags.HasFlag(IndexFlags.HasDimensions) ? ReadCount(reader) : null,
        };
    }

    private static Tokenizer? ReadTokenizer(BinaryReader reader)
    {
        var length = reader.ReadByte();
        var isByCharacters = reader.ReadBoolean();
        return length > 0 ? new(isByCharacters ? ShingleUnit.Characters : ShingleUnit.Words, length) : null;
    }

    private static uint? ReadCount(BinaryReader reader) => reader.ReadUInt32() is > 0 and var count ? count : null;

    private static EngineException FromLaterRelease(string collection) =>
        new(ErrorReason.LaterRelease, $"Collection {collection} was created by a later release. Use that release to open it.");

    /// <summary>What follows the tokenizer. If nothing does, this byte is left out too.</summary>
    [Flags]
    private enum Sections : byte
    {
        Spread = 1,
        Shard = 2,
    }

    [Flags]
    private enum IndexFlags : byte
    {
        HasSeed = 1,
        HasDimensions = 2,
    }
}
