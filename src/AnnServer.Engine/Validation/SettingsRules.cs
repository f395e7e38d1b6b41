using System.Buffers;
using System.Text.Json;
using AnnServer.Engine.Model;
using AnnServer.Lsh;
using AnnServer.Lsh.Text;

namespace AnnServer.Engine.Validation;

/// <summary>Checks what a new collection is given. Enum values are named as the API spells them.</summary>
internal static class SettingsRules
{
    public const int MaxShards = 1_024;
    public const int MaxReplicas = 16;

    /// <summary>A stored record names its vector in one byte.</summary>
    public const int MaxNamedVectors = 255;

    private const int MaxVectorNameLength = 128;

    /// <summary>Its length is stored in two bytes.</summary>
    private const int MaxAnnotationBytes = ushort.MaxValue;

    private static readonly SearchValues<char> NameCharacters =
        SearchValues.Create("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-.");

    public static void CheckName(string name, Limits limits, string field = "name")
    {
        if (name.Length == 0 || name.Length > limits.MaxCollectionNameLength
            || !char.IsAsciiLetterOrDigit(name[0]) || name.AsSpan().ContainsAnyExcept(NameCharacters))
        {
            throw new Location(field).Refuse(
                $"{UserText.Quote(name)} is not a collection name; use 1 to {limits.MaxCollectionNameLength} "
                + "ASCII letters, digits, '_', '-' and '.', starting with a letter or digit");
        }
    }

    /// <param name="settings">The settings.</param>
    /// <param name="limits">The server's.</param>
    /// <param name="path">What stands before the names of their fields in the request.</param>
    public static void Check(CollectionSettings settings, Limits limits, string path = "settings.")
    {
        if (settings.HasUnnamedVector) CheckVector(settings, limits, path);
        else if (settings is not { Dimension: 0, DataKind: DataKind.Unspecified, Tokenizer: null, Index: null, Stemming: 0 })
            throw new Location(path + "metric").Refuse("the unnamed vector has settings but no metric; set it, or none of them");
        CheckAnnotation(settings.Annotation);
        CheckCount(path + "shards", settings.Shards, MaxShards);
        CheckCount(path + "replicas", settings.Replicas, MaxReplicas);
        if (settings.Vectors.Count > MaxNamedVectors)
            throw new Location(path + "vectors").Refuse($"there are {settings.Vectors.Count}; the limit is {MaxNamedVectors}");
        foreach (var (name, vector) in settings.Vectors)
        {
            var field = $"{path}vectors[{UserText.Quote(name)}]";
            if (name.Length is 0 or > MaxVectorNameLength || !UserText.IsWellFormed(name))
            {
                throw new Location(field).Refuse(
                    $"a vector's name must be 1 to {MaxVectorNameLength} characters of valid Unicode");
            }
            CheckVector(vector, limits, field + ".");
        }
    }

    public static void CheckAnnotation(ReadOnlyMemory<byte> annotation)
    {
        if (annotation.Length <= MaxAnnotationBytes) return;
        throw new EngineException(ErrorReason.RequestTooLarge,
            $"The collection's stored settings would take {annotation.Length} bytes; the limit is {MaxAnnotationBytes}.");
    }

    public static void CheckVector(VectorSettings settings, Limits limits, string path)
    {
        if (KindsOf(settings.Metric) is not [_, ..] kinds)
            throw Unsupported(path + "metric", "METRIC", settings.Metric, Enum.GetValues<Metric>()[1..]);
        if (!kinds.Contains(settings.Kind))
            throw Unsupported(path + "data_kind", "DATA_KIND", settings.Kind, kinds, Under(settings.Metric));

        if (settings.Kind is DataKind.Dense or DataKind.Bits)
            CheckCount(path + "dimension", settings.Dimension, limits.MaxDimension);
        else if (settings.Kind != DataKind.Sparse && settings.Dimension != 0)
            throw new Location(path + "dimension").Refuse("tokens and text have no dimension; leave it unset");

        if (settings.Tokenizer is { } tokenizer)
        {
            if (settings.Kind != DataKind.Text || settings.Metric != Metric.Jaccard)
            {
                throw new Location(
                    path + "tokenizer").Refuse("only DATA_KIND_TEXT, under METRIC_JACCARD, has one; leave it unset");
            }
            DataRules.Check(tokenizer, path + "tokenizer");
        }
        if (!Enum.IsDefined(settings.Stemming))
            throw Unsupported(path + "stemming", "STEMMING", settings.Stemming, [Stemming.English]);
        if (settings.Stemming != Stemming.None && settings.Metric != Metric.Bm25)
            throw new Location(path + "stemming").Refuse("only METRIC_BM25 stems words; leave it unset");
        if (settings.Index is { } index) IndexRules.Check(index, settings.PointSpace, path + "index");
    }

    /// <summary>Empty for a metric that this release does not know.</summary>
    public static DataKind[] KindsOf(Metric metric) => metric switch
    {
        Metric.Cosine or Metric.Euclidean or Metric.InnerProduct => [DataKind.Dense, DataKind.Sparse],
        Metric.Manhattan => [DataKind.Dense],
        Metric.Hamming => [DataKind.Bits],
        Metric.Jaccard => [DataKind.Tokens, DataKind.Text],
        Metric.Bm25 => [DataKind.Text],
        _ => [],
    };

    public static void CheckCount(string field, uint? count, int max)
    {
        if (count < 1 || count > max) throw new Location(field).Refuse($"{count} is out of range; it must be from 1 to {max}");
    }

    public static string Under(Metric metric) => $" under {Spell("METRIC", metric)}";

    public static EngineException Unsupported<T>(string field, string prefix, T value, T[] accepted, string context = "")
        where T : struct, Enum => new Location(field).Refuse(
            $"{Spell(prefix, value)} is not supported{context}; use "
            + string.Join(" or ", accepted.Select(one => Spell(prefix, one))));

    public static string Spell<T>(string prefix, T value)
        where T : struct, Enum =>
        Enum.GetName(value) is { } name ? $"{prefix}_{JsonNamingPolicy.SnakeCaseUpper.ConvertName(name)}" : value.ToString();
}
