using System.Security.Cryptography;
using AnnServer.Engine.Model;
using AnnServer.Engine.Sharding;
using AnnServer.Lsh;

namespace AnnServer.Engine.Persistence;

/// <summary>All that is stored about a collection, apart from its points.</summary>
/// <param name="Space">Where its points are. Never reused.</param>
/// <param name="Settings">As requested. Only those of the indexes, and the annotation, can change.</param>
/// <param name="Seed">The user's, or one drawn at creation. A named vector may have its own.</param>
internal sealed record CatalogueEntry(uint Space, string Name, CollectionSettings Settings, ulong Seed)
{
    /// <summary>The unnamed one first, if there is one, and then the others in order of name.</summary>
    public IReadOnlyList<VectorDefinition> Vectors { get; } = VectorDefinition.AllOf(Settings);

    public VectorDefinition? Unnamed => Settings.HasUnnamedVector ? Vectors[0] : null;

    /// <summary>Its other names, in order. A shard has none.</summary>
    public IReadOnlyList<string> Aliases { get; init; } = [];

    /// <summary>Null for a whole collection.</summary>
    public ShardMark? Shard { get; init; }

    /// <summary>Tells it from all else in its store, and is itself a valid name.</summary>
    public string Key => Shard is null ? Name : $"{Name}.{Shard.Collection}.{Shard.Index}";

    /// <summary>Draws a seed unless the settings have one.</summary>
    public static CatalogueEntry Draft(uint space, string name, CollectionSettings settings) =>
        new(space, name, settings, settings.Index?.Seed ?? BitConverter.ToUInt64(RandomNumberGenerator.GetBytes(sizeof(ulong))));

    /// <inheritdoc cref="EntryFormat.Decode"/>
    public static CatalogueEntry Decode(uint space, byte[] bytes) => EntryFormat.Decode(space, bytes);

    public byte[] Encode() => EntryFormat.Encode(this);

    /// <summary>By what is stored, since the lists in it would be compared by reference.</summary>
    public bool Equals(CatalogueEntry? other) => Space == other?.Space && Encode().AsSpan().SequenceEqual(other.Encode());

    public override int GetHashCode() => HashCode.Combine(Space, Name);

    /// <param name="name">Empty for the unnamed one.</param>
    public VectorDefinition? FindVector(string name)
    {
        for (var place = 0; place < Vectors.Count; place++)
        {
            if (Vectors[place].Name == name) return Vectors[place];
        }
        return null;
    }

    public IndexOptions IndexOptionsOf(VectorDefinition vector)
    {
        var index = Settings.Of(vector.Name).Index ?? new();
        return index.ToOptions(index.Seed ?? Seed) with { Shards = Shard?.Count ?? 1 };
    }

    public CatalogueEntry WithIndex(IndexUpdate update)
    {
        var (index, name) = update;
        if (name is "") return this with { Settings = Settings with { Index = index }, Seed = index.Seed ?? Seed };
        var vector = Settings.Vectors[name];
        var updated = vector with { Index = index with { Seed = index.Seed ?? vector.Index?.Seed } };
        return this with { Settings = Settings with { Vectors = Settings.Vectors.SetItem(name, updated) } };
    }

    public CatalogueEntry WithAnnotation(AnnotationUpdate update) => Settings.Annotation.Span.SequenceEqual(update.Expected.Span)
        ? this with { Settings = Settings with { Annotation = update.Annotation } }
        : this;

    public CatalogueEntry AsShard(ShardMark mark) =>
        this with { Shard = mark, Aliases = [], Settings = Settings with { Annotation = default } };
}
