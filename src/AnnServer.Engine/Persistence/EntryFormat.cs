using System.Text;
using AnnServer.Engine.Model;
using AnnServer.Engine.Sharding;
using AnnServer.Engine.Validation;
using AnnServer.Lsh;
using AnnServer.Lsh.Text;

namespace AnnServer.Engine.Persistence;

/// <summary>
/// The bytes of a <see cref="CatalogueEntry"/>, in a store, a backup and a cluster's log. The first release's fields come in a
/// fixed order. Later ones follow, each behind a tag, and only if they are in use.
/// </summary>
internal static class EntryFormat
{
    private const byte Layout = 1;

    /// <summary>What follows the tokenizer. If nothing does, this byte is left out too.</summary>
    [Flags]
    private enum Sections : byte
    {
        Spread = 1,
        Shard = 2,
        Tagged = 4,
    }

    private enum Tag : byte
    {
        Stemming = 1,
        Vector = 2,
        Alias = 3,
        Annotation = 4,
    }

    [Flags]
    private enum IndexFlags : byte
    {
        HasSeed = 1,
        HasDimensions = 2,
    }

    /// <summary>Whether the first release would refuse the entry.</summary>
    public static bool IsBeyondFirstRelease(CatalogueEntry entry) =>
        HasTags(entry) || entry.Settings.Metric > Metric.Jaccard || entry.Settings.Index?.Family > FamilyKind.MinHash;

    /// <summary>Refuses what is malformed, and what a later release wrote and this one would misread.</summary>
    public static CatalogueEntry Decode(uint space, byte[] bytes)
    {
        try
        {
            using var reader = new BinaryReader(new MemoryStream(bytes), Encoding.UTF8);
            if (reader.ReadByte() != Layout) throw FromLaterRelease($"number {space}");
            var name = reader.ReadString();
            var settings = ReadVector(reader, out var seed) is { } unnamed
                ? new CollectionSettings(unnamed)
                : throw FromLaterRelease(UserText.Quote(name));
            var sections = reader.BaseStream.Position < bytes.Length ? (Sections)reader.ReadByte() : 0;
            if (sections.HasFlag(Sections.Spread))
                settings = settings with { Shards = ReadCount(reader), Replicas = ReadCount(reader) };
            var shard = sections.HasFlag(Sections.Shard) ? ShardMark.Read(reader) : null;
            List<string> aliases = [];
            while (sections.HasFlag(Sections.Tagged) && reader.BaseStream.Position < bytes.Length)
                settings = ReadTagged(reader, settings, aliases) ?? throw FromLaterRelease(UserText.Quote(name));
            if (!IsServed([name, .. aliases], settings)) throw FromLaterRelease(UserText.Quote(name));
            var entry = new CatalogueEntry(space, name, settings, seed) { Shard = shard, Aliases = aliases };
            return Encode(entry).Length == bytes.Length ? entry : throw FromLaterRelease(UserText.Quote(name));
        }
        catch (Exception failure) when (failure is IOException or FormatException)
        {
            throw new EngineException(
                ErrorReason.DataDamaged, $"The settings of collection number {space} are malformed.", failure);
        }
    }

    /// <summary>Zero is never a valid setting, so it stands for one left unset.</summary>
    public static byte[] Encode(CatalogueEntry entry)
    {
        var settings = entry.Settings;
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes, Encoding.UTF8);
        writer.Write(Layout);
        writer.Write(entry.Name);
        WriteVector(writer, settings, entry.Seed);
        var sections = ((settings.Shards ?? settings.Replicas) is null ? 0 : Sections.Spread)
            | (entry.Shard is null ? 0 : Sections.Shard)
            | (HasTags(entry) ? Sections.Tagged : 0);
        if (sections != 0) writer.Write((byte)sections);
        if (sections.HasFlag(Sections.Spread))
        {
            writer.Write(settings.Shards ?? 0);
            writer.Write(settings.Replicas ?? 0);
        }
        entry.Shard?.Write(writer);
        WriteTagged(writer, entry);
        return bytes.ToArray();
    }

    private static bool HasTags(CatalogueEntry entry) =>
        entry.Settings.Stemming != Stemming.None || !entry.Settings.Vectors.IsEmpty || entry.Aliases.Count > 0
        || !entry.Settings.Annotation.IsEmpty;

    // A stored collection stays whatever this server's own limits are.
    private static bool IsServed(string[] names, CollectionSettings settings)
    {
        try
        {
            foreach (var name in names) SettingsRules.CheckName(name, Limits.Ceilings);
            SettingsRules.Check(settings, Limits.Ceilings);
            return names.Distinct().Count() == names.Length;
        }
        catch (EngineException)
        {
            return false;
        }
    }

    private static void WriteTagged(BinaryWriter writer, CatalogueEntry entry)
    {
        if (entry.Settings.Stemming != Stemming.None) writer.Write([(byte)Tag.Stemming, (byte)entry.Settings.Stemming]);
        foreach (var (name, vector) in entry.Settings.Vectors)
        {
            writer.Write((byte)Tag.Vector);
            writer.Write(name);
            writer.Write((byte)vector.Stemming);
            WriteVector(writer, vector, vector.Index?.Seed ?? 0);
        }
        foreach (var alias in entry.Aliases)
        {
            writer.Write((byte)Tag.Alias);
            writer.Write(alias);
        }
        if (entry.Settings.Annotation.IsEmpty) return;
        writer.Write((byte)Tag.Annotation);
        writer.Write((ushort)entry.Settings.Annotation.Length);
        writer.Write(entry.Settings.Annotation.Span);
    }

    /// <summary>Reads one tag and its field. Null if this release does not know them.</summary>
    private static CollectionSettings? ReadTagged(BinaryReader reader, CollectionSettings settings, List<string> aliases)
    {
        switch ((Tag)reader.ReadByte())
        {
            case Tag.Stemming:
                return settings with { Stemming = (Stemming)reader.ReadByte() };
            case Tag.Vector:
                var name = reader.ReadString();
                var stemming = (Stemming)reader.ReadByte();
                if (ReadVector(reader, out _) is not { } vector) return null;
                return settings with { Vectors = settings.Vectors.SetItem(name, vector with { Stemming = stemming }) };
            case Tag.Alias:
                aliases.Add(reader.ReadString());
                return settings;
            case Tag.Annotation:
                return settings with { Annotation = reader.ReadBytes(reader.ReadUInt16()) };
            default:
                return null;
        }
    }

    private static void WriteVector(BinaryWriter writer, VectorSettings vector, ulong seed)
    {
        writer.Write((byte)vector.Kind);
        writer.Write(seed);
        writer.Write((byte)vector.Metric);
        writer.Write(vector.Dimension);
        writer.Write((byte)vector.DataKind);
        writer.Write(vector.Index is not null);
        if (vector.Index is { } index) Write(writer, index);
        if (vector.Kind != DataKind.Text) return;
        writer.Write((byte)(vector.Tokenizer?.Length ?? 0));
        writer.Write(vector.Tokenizer?.Unit == ShingleUnit.Characters);
    }

    /// <summary>Null if this release would take it to hold another kind of data.</summary>
    private static VectorSettings? ReadVector(BinaryReader reader, out ulong seed)
    {
        var kind = (DataKind)reader.ReadByte();
        seed = reader.ReadUInt64();
        var vector = new VectorSettings((Metric)reader.ReadByte(), reader.ReadUInt32())
        {
            DataKind = (DataKind)reader.ReadByte(),
            Index = reader.ReadBoolean() ? ReadIndex(reader, seed) : null,
            Tokenizer = kind == DataKind.Text ? ReadTokenizer(reader) : null,
        };
        return vector.Kind == kind ? vector : null;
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
}
