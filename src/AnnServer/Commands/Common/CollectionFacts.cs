using AnnServer.Client.Internal;
using AnnServer.Files;
using AnnServer.Files.Text;
using AnnServer.V1;

namespace AnnServer.Commands;

internal static class CollectionFacts
{
    /// <summary>By name, with what the settings only imply filled in. The empty name is the unnamed vector.</summary>
    public static SortedDictionary<string, VectorSettings> AllVectors(this CollectionSettings settings) =>
        CollectionShape.VectorsOf(settings);

    public static NamedVector[] NamedVectors(this CollectionSettings settings) =>
        [.. settings.AllVectors().Where(vector => vector.Key != "").Select(vector => new NamedVector(vector.Key, vector.Value))];

    /// <summary>The vector of this name. With no name: the unnamed one, the only one, or the only one not under BM25.</summary>
    public static NamedVector ChooseVector(this CollectionSettings settings, string? name)
    {
        var vectors = settings.AllVectors();
        string[] likely = [.. vectors.Keys.Where(key => vectors.Count == 1 || vectors[key].Metric != Metric.Bm25)];
        var chosen = name ?? (likely is [var only] && !vectors.ContainsKey("") ? only : "");
        if (vectors.TryGetValue(chosen, out var found)) return new(chosen, found);
        var problem = name is null ? "Choose one with --vector" : $"It has no vector {UserText.Quote(name)}";
        throw CommandException.Usage($"The collection holds {settings.Describe()}. {problem}.");
    }

    /// <summary>As in "dense vectors of dimension 128 under cosine distance".</summary>
    public static string Describe(this VectorSettings vector) => PointFile.Describe(vector.DataKind) + vector switch
    {
        { Dimension: > 0 } => $" of dimension {vector.Dimension}",
        { Tokenizer.HasCharacters: true } => $" in runs of {vector.Tokenizer.Characters} characters",
        { Tokenizer.Words: > 1 } => $" in runs of {vector.Tokenizer.Words} words",
        { Stemming: not Stemming.Unspecified } => $" with {vector.Stemming} stemming",
        _ => "",
    } + (vector.Metric == Metric.Bm25 ? " under BM25" : $" under {Flags.Spell(vector.Metric)} distance");

    public static string Describe(this CollectionSettings settings) => string.Join(", and ", settings.AllVectors()
        .Select(vector => vector.Value.Describe() + (vector.Key == "" ? "" : $" as {UserText.Quote(vector.Key)}")));

    /// <summary>Makes a file's reader look for what the vector holds.</summary>
    public static ReadOptions Suiting(this ReadOptions options, VectorSettings vector) =>
        options with { Metric = vector.Metric, Kind = vector.DataKind, Dimension = (int)vector.Dimension };

    /// <summary>Reads data for this vector from the command line.</summary>
    /// <param name="place">As in "the query".</param>
    /// <param name="advice">Ends the message if the text does not suit.</param>
    public static Data ParseData(this NamedVector vector, string text, string place, string advice = "")
    {
        try
        {
            return TextData.Parse(text, vector.Settings.DataKind, new(new ReadOptions().Suiting(vector.Settings)), []);
        }
        catch (BadFileException problem)
        {
            var holder = vector.Name == "" ? "The collection" : $"The vector {UserText.Quote(vector.Name)}";
            throw CommandException.Usage($"{holder} holds {vector.Settings.Describe()}. In {place}, {problem.Message}{advice}");
        }
    }

    public static async Task<Collection> GetCollectionAsync(this Connection connection, string name) =>
        (await connection.Collections.GetCollectionAsync(new() { Name = name }, connection.Options))
            .Collection;

    public static async Task<Limits> GetLimitsAsync(this Connection connection) =>
        (await connection.Server.GetLimitsAsync(new(), connection.Options)).Limits;
}
