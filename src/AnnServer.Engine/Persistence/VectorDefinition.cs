using AnnServer.Engine.Model;
using AnnServer.Lsh;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Text;

namespace AnnServer.Engine.Persistence;

/// <summary>What never changes about one vector of a collection.</summary>
/// <param name="name">Empty for the unnamed one.</param>
/// <param name="place">Among the collection's vectors.</param>
/// <param name="number">What stored records call it: from 1 for the named ones, and 0 for the unnamed one.</param>
internal sealed class VectorDefinition(string name, int place, int number, VectorSettings settings)
{
    public string Name => name;

    public int Place => place;

    public int Number => number;

    public bool IsNamed => number > 0;

    /// <summary>As requested.</summary>
    public uint Dimension { get; } = settings.Dimension;

    public PointSpace Space { get; } = settings.PointSpace;

    public DataCodec Codec { get; } =
        new(settings.Kind, settings.Tokenizer ?? Tokenizer.Default, settings.Metric == Metric.Bm25 ? settings.Stemming : null);

    /// <summary>Whether a query can ask for only the points that share a word or an index with it.</summary>
    public bool HasTerms => Space is { Kind: PointKind.Terms } or { Kind: PointKind.Sparse, Metric: Metric.InnerProduct };

    public static VectorDefinition[] AllOf(CollectionSettings settings)
    {
        List<VectorDefinition> all = settings.HasUnnamedVector ? [new("", place: 0, number: 0, settings)] : [];
        foreach (var (index, (name, vector)) in settings.Vectors.Index()) all.Add(new(name, all.Count, index + 1, vector));
        return [.. all];
    }
}
