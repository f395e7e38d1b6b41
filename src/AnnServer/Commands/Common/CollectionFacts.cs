using AnnServer.Files;
using AnnServer.V1;
using AnnServer.Wire;

namespace AnnServer.Commands;

internal static class CollectionFacts
{
    /// <summary>What it holds, where the settings may only imply it.</summary>
    public static DataKind Kind(this CollectionSettings settings) => (DataKind)settings.ToModel().Kind;

    /// <summary>As in "dense vectors of dimension 128 under cosine distance".</summary>
    public static string Describe(this CollectionSettings settings) => PointFile.Describe(settings.Kind()) + settings switch
    {
        { Dimension: > 0 } => $" of dimension {settings.Dimension}",
        { Tokenizer.HasCharacters: true } => $" in runs of {settings.Tokenizer.Characters} characters",
        { Tokenizer.Words: > 1 } => $" in runs of {settings.Tokenizer.Words} words",
        _ => "",
    } + $" under {Flags.Spell(settings.Metric)} distance";

    /// <summary>Makes a file's reader look for what the collection holds.</summary>
    public static ReadOptions Suiting(this ReadOptions options, CollectionSettings settings) =>
        options with { Metric = settings.Metric, Kind = settings.Kind(), Dimension = (int)settings.Dimension };

    public static async Task<Collection> GetCollectionAsync(this Connection connection, string name) =>
        (await connection.Collections.GetCollectionAsync(new() { Name = name }, connection.Options))
            .Collection;

    public static async Task<Limits> GetLimitsAsync(this Connection connection) =>
        (await connection.Server.GetLimitsAsync(new(), connection.Options)).Limits;
}
