using AnnServer.V1;
using Microsoft.Extensions.VectorData;
using Microsoft.Extensions.VectorData.ProviderServices;

namespace AnnServer.VectorData.Internal;

/// <summary>
/// Which of a stored collection's vectors holds each property. The collection decides, since it may have been made for another
/// version of the record, or by hand.
/// </summary>
internal sealed class VectorLayout(CollectionModel model, Collection stored)
{
    /// <summary>A collection without named vectors needs its one vector in every point.</summary>
    public bool AreVectorsOptional => stored.Settings.Vectors.Count > 0;

    /// <summary>The full-text properties that the collection indexes, each as a BM25 vector of its storage name.</summary>
    public IEnumerable<DataPropertyModel> Texts =>
        FullTextOf(model).Where(text => MetricOf(text.StorageName) == Metric.Bm25);

    /// <summary>What a new collection gets.</summary>
    public static CollectionSettings SettingsFor(CollectionModel model)
    {
        var texts = FullTextOf(model).ToDictionary(text => text.StorageName, _ => new VectorSettings { Metric = Metric.Bm25 });
        return new VectorLayout(model, new() { Settings = new() { Vectors = { texts } } }).Wanted();
    }

    /// <summary>A record's only vector is the unnamed one, unless the collection has a vector of its name.</summary>
    public string NameOf(VectorPropertyModel vector) =>
        model.VectorProperties.Count > 1 || stored.Settings.Vectors.ContainsKey(vector.StorageName) ? vector.StorageName : "";

    /// <summary>The stored settings, with those of the record's vectors as the record would have them.</summary>
    public CollectionSettings Wanted()
    {
        var settings = stored.Settings.Clone();
        foreach (var vector in model.VectorProperties)
        {
            var wanted = new VectorSettings { Metric = Scoring.Of(vector).Metric, Dimension = (uint)vector.Dimensions };
            if (NameOf(vector) != "") settings.Vectors[NameOf(vector)] = wanted;
            else settings = new() { Metric = wanted.Metric, Dimension = wanted.Dimension, Vectors = { settings.Vectors } };
        }

        return settings;
    }

    public PartChoice PartsWithVectors() =>
        new() { Parts = { Part.Metadata, Part.Data }, Vectors = { model.VectorProperties.Select(NameOf) } };

    /// <summary>The vector to search. Distances under another metric would give wrong scores unnoticed.</summary>
    public string Require(VectorPropertyModel vector)
    {
        var actual = MetricOf(NameOf(vector));
        var needed = Scoring.Of(vector).Metric;
        if (actual == needed) return NameOf(vector);
        throw Refuse(actual == Metric.Unspecified
            ? $"has no vector for property '{vector.ModelName}'."
            : $"measures by {actual}, but the distance function of property '{vector.ModelName}' needs {needed}.");
    }

    /// <summary>The vector in which to search for keywords.</summary>
    public string Require(DataPropertyModel text) => Texts.Contains(text)
        ? text.StorageName
        : throw Refuse($"was created without a full-text index on '{text.ModelName}'. Copy its records to a new collection.");

    private static IEnumerable<DataPropertyModel> FullTextOf(CollectionModel model) =>
        model.DataProperties.Where(property => property.IsFullTextIndexed && property.Type == typeof(string));

    private Metric MetricOf(string name) =>
        name == "" ? stored.Settings.Metric : stored.Settings.Vectors.GetValueOrDefault(name)?.Metric ?? Metric.Unspecified;

    private VectorStoreException Refuse(string fact) =>
        StoreErrors.Create($"The collection \"{stored.Name}\" {fact}", "Search", stored.Name);
}
