using AnnServer.Files;
using AnnServer.V1;

namespace AnnServer.Commands;

/// <summary>Joins what --vector says of the named vectors with what the collection and the file say.</summary>
/// <param name="existing">Null if the collection is new.</param>
internal sealed class ImportVectors(NamedVector[] asked, CollectionSettings? existing)
{
    /// <summary>Whether the collection has each vector that was asked for, with the settings that were given.</summary>
    public bool AreHeld => existing is null || asked.All(vector =>
    {
        if (existing.AllVectors().GetValueOrDefault(vector.Name) is not { } held) return false;
        var merged = held.Clone();
        merged.MergeFrom(vector.Settings);
        return merged.Equals(held);
    });

    /// <summary>Makes a file's reader look for these vectors.</summary>
    public ReadOptions Narrow(ReadOptions options)
    {
        if (existing is null) return options with { NamedVectors = [.. asked.Select(WithKind)], NeedsEveryVector = true };
        var unnamed = existing.AllVectors().GetValueOrDefault("");
        var named = existing.NamedVectors().Select(held =>
            held with { Column = Array.Find(asked, vector => vector.Name == held.Name)?.Column });
        if (unnamed is not null) options = options.Suiting(unnamed);
        return options with { NamedVectors = [.. named], LacksUnnamedVector = unnamed is null, NeedsEveryVector = true };
    }

    /// <summary>The settings of the named vectors, once the whole file has been read.</summary>
    public Dictionary<string, VectorSettings> Settle(Invocation invocation, PointReader reader)
    {
        var found = reader.Layout?.Named ?? [];
        foreach (var name in (existing?.NamedVectors() ?? asked).Select(vector => vector.Name))
        {
            if (found.Any(vector => vector.Name == name && vector.IsFound)) continue;
            var fact = $"row has the vector {UserText.Quote(name)}";
            if (asked.Any(vector => vector.Name == name))
                throw new BadFileException($"no {fact}. Name its column, as in --vector NAME,column=COLUMN.");
            invocation.Say($"No {fact}, so the points will lack it. --vector NAME,column=COLUMN names its column.");
        }
        return existing?.NamedVectors().ToDictionary(vector => vector.Name, vector => vector.Settings)
            ?? found.ToDictionary(vector => vector.Name, vector => vector.Settings);
    }

    // Only text has a tokenizer or stemming, and only BM25 stems.
    private static NamedVector WithKind(NamedVector vector) => vector.Settings switch
    {
        { Stemming: not Stemming.Unspecified, Metric: Metric.Unspecified } =>
            vector with { Settings = new(vector.Settings) { Metric = Metric.Bm25 } },
        { Tokenizer: not null, DataKind: DataKind.Unspecified } =>
            vector with { Settings = new(vector.Settings) { DataKind = DataKind.Text } },
        _ => vector,
    };
}
