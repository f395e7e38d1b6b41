using System.Buffers;
using System.Text.Json;
using AnnServer.Engine.Model;
using AnnServer.Lsh;

namespace AnnServer.Engine.Validation;

/// <summary>Checks what a new collection is given. Enum values are named as the API spells them.</summary>
internal static class SettingsRules
{
    private static readonly SearchValues<char> NameCharacters =
        SearchValues.Create("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-.");

    public static void CheckName(string name, Limits limits)
    {
        if (name.Length == 0 || name.Length > limits.MaxCollectionNameLength
            || !char.IsAsciiLetterOrDigit(name[0]) || name.AsSpan().ContainsAnyExcept(NameCharacters))
        {
            throw new Location("name").Refuse(
                $"{UserText.Quote(name)} is not a collection name; use 1 to {limits.MaxCollectionNameLength} "
                + "ASCII letters, digits, '_', '-' and '.', starting with a letter or digit");
        }
    }

    public static void Check(CollectionSettings settings, Limits limits)
    {
        if (settings.Metric is not (Metric.Cosine or Metric.Euclidean))
            throw Unsupported("settings.metric", "METRIC", settings.Metric, [Metric.Cosine, Metric.Euclidean]);
        if (settings.DataKind is not (DataKind.Unspecified or DataKind.Dense))
            throw Unsupported("settings.data_kind", "DATA_KIND", settings.DataKind, [DataKind.Dense]);
        CheckCount("settings.dimension", settings.Dimension, limits.MaxDimension);
        if (settings.Index is { } index) Check(index, settings.Metric);
    }

    public static void CheckCount(string field, uint? count, int max)
    {
        if (count < 1 || count > max) throw new Location(field).Refuse($"{count} is out of range; it must be from 1 to {max}");
    }

    private static void Check(IndexSettings index, Metric metric)
    {
        HashFamily[] families = metric == Metric.Euclidean
            ? [HashFamily.CrossPolytope, HashFamily.Hyperplane, HashFamily.PStable]
            : [HashFamily.CrossPolytope, HashFamily.Hyperplane];
        if (index.Family != HashFamily.Unspecified && !families.Contains(index.Family))
        {
            throw Unsupported(
                "settings.index.family", "HASH_FAMILY", index.Family, families, $" under {Spell("METRIC", metric)}");
        }
        CheckCount("settings.index.tables", index.Tables, IndexOptions.MaxTables);
        CheckCount("settings.index.hashes_per_table", index.HashesPerTable, IndexOptions.MaxHashesPerTable);

        if (index.BucketWidth is not { } width) return;
        var location = new Location("settings.index.bucket_width");
        if (!double.IsFinite(width) || width <= 0)
            throw location.Refuse($"{width} is out of range; it must be finite and above 0");
        if (metric != Metric.Euclidean || index.Family is not (HashFamily.Unspecified or HashFamily.PStable))
            throw location.Refuse("only HASH_FAMILY_P_STABLE, under METRIC_EUCLIDEAN, has a bucket width; leave it unset");
    }

    private static EngineException Unsupported<T>(string field, string prefix, T value, T[] accepted, string context = "")
        where T : struct, Enum => new Location(field).Refuse(
            $"{Spell(prefix, value)} is not supported{context}; use "
            + string.Join(" or ", accepted.Select(one => Spell(prefix, one))));

    private static string Spell<T>(string prefix, T value)
        where T : struct, Enum =>
        Enum.GetName(value) is { } name ? $"{prefix}_{JsonNamingPolicy.SnakeCaseUpper.ConvertName(name)}" : value.ToString();
}
