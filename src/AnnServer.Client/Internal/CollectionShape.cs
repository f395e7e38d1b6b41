using AnnServer.V1;
using Grpc.Core;

namespace AnnServer.Client.Internal;

/// <summary>The settings that decide what a collection holds and how it measures, with their defaults filled in.</summary>
internal static class CollectionShape
{
    public static Collection Require(Collection found, CollectionSettings wanted) => Of(found.Settings).Equals(Of(wanted))
        ? found
        : throw new RpcException(new(
            StatusCode.AlreadyExists, $"The collection \"{found.Name}\" exists as {Of(found.Settings)}, not as {Of(wanted)}."));

    /// <summary>Every vector by its name, where the empty name is the unnamed one.</summary>
    public static SortedDictionary<string, VectorSettings> VectorsOf(CollectionSettings settings)
    {
        var vectors = new SortedDictionary<string, VectorSettings>(StringComparer.Ordinal);
        foreach (var (name, vector) in settings.Vectors) vectors[name] = Of(vector);
        if (settings.Metric == Metric.Unspecified && vectors.Count > 0) return vectors;
        vectors[""] = Of(new VectorSettings
        {
            Metric = settings.Metric,
            DataKind = settings.DataKind,
            Dimension = settings.Dimension,
            Tokenizer = settings.Tokenizer,
            Stemming = settings.Stemming,
        });
        return vectors;
    }

    /// <summary>The reverse of <see cref="VectorsOf"/>.</summary>
    public static CollectionSettings From(IEnumerable<KeyValuePair<string, VectorSettings>> vectors)
    {
        var settings = new CollectionSettings { Vectors = { vectors.ToDictionary() } };
        if (!settings.Vectors.Remove("", out var unnamed)) return settings;
        settings.Metric = unnamed.Metric;
        settings.DataKind = unnamed.DataKind;
        settings.Dimension = unnamed.Dimension;
        settings.Tokenizer = unnamed.Tokenizer;
        settings.Stemming = unnamed.Stemming;
        return settings;
    }

    public static VectorSettings Of(VectorSettings vector)
    {
        var kind = vector switch
        {
            { DataKind: not DataKind.Unspecified } => vector.DataKind,
            { Tokenizer: not null } or { Metric: Metric.Bm25 } => DataKind.Text,
            { Metric: Metric.Hamming } => DataKind.Bits,
            { Metric: Metric.Jaccard } => DataKind.Tokens,
            _ => DataKind.Dense,
        };
        var tokenizer = vector.Tokenizer is { ShinglesCase: not Tokenizer.ShinglesOneofCase.None } given ? given
            : kind == DataKind.Text && vector.Metric != Metric.Bm25 ? new() { Words = 1 }
            : null;
        return new(vector) { DataKind = kind, Tokenizer = tokenizer, Index = null };
    }

    private static CollectionSettings Of(CollectionSettings settings) => From(VectorsOf(settings));
}
