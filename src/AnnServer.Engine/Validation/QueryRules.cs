using AnnServer.Engine.Persistence;
using AnnServer.Lsh;
using AnnServer.Lsh.Search;

namespace AnnServer.Engine.Validation;

/// <summary>Checks the numbers in a query, and fills in the API's defaults.</summary>
internal static class QueryRules
{
    private const uint DefaultK = 10;
    private const double DefaultRecall = 0.95;
    private const double DefaultFailureProbability = 0.01;

    public static int CheckK(uint? given, int queries, Limits limits)
    {
        long k = CheckLimit(given, limits, "k");
        if (queries > limits.MaxQueriesPerRequest)
        {
            throw new Location("queries").Refuse(
                $"there are {queries}; one request takes at most {limits.MaxQueriesPerRequest}", ErrorReason.RequestTooLarge);
        }
        if (queries * k > limits.MaxHitsPerRequest)
        {
            throw new Location("queries").Refuse(
                $"{queries} queries times k = {k} is {queries * k} hits; one request takes at most {limits.MaxHitsPerRequest}",
                ErrorReason.RequestTooLarge);
        }
        return (int)k;
    }

    public static EngineException NoSuchId(Location query, string id) =>
        query.At("id").Refuse($"no point has the id {UserText.Quote(id)}", ErrorReason.PointNotFound);

    public static EngineException LacksVector(Location query, string id) =>
        query.At("id").Refuse($"the point {UserText.Quote(id)} lacks this vector", ErrorReason.PointNotFound);

    /// <summary>A count of things to return, with its default.</summary>
    public static int CheckLimit(uint? given, Limits limits, string field = "limit")
    {
        var limit = given ?? Math.Min(DefaultK, (uint)limits.MaxK);
        SettingsRules.CheckCount(field, limit, limits.MaxK);
        return (int)limit;
    }

    /// <summary>A key by which points are ordered, counted or grouped.</summary>
    public static void CheckKey(string key, string field)
    {
        var problem = key is "" ? "is empty; name a key of the metadata" : ValueRules.TextProblem(key);
        if (problem is not null) throw new Location(field).Refuse($"the key {problem}");
    }

    /// <param name="name">Empty for the unnamed vector.</param>
    public static VectorDefinition FindVector(CatalogueEntry entry, string name, in Location location)
    {
        if (entry.FindVector(name) is { } found) return found;
        var missing = name is "" ? "unnamed vector" : $"vector {UserText.Quote(name)}";
        var present = entry.Vectors.Select(vector => vector.IsNamed ? UserText.Quote(vector.Name) : "the unnamed one");
        throw location.Refuse($"the collection has no {missing}; it has {string.Join(", ", present)}");
    }

    /// <summary>The vector that a request names, for a search by distance.</summary>
    public static VectorDefinition CheckVector(CatalogueEntry entry, string name)
    {
        var vector = FindVector(entry, name, new("vector"));
        CheckHasDistances(vector.Space.Metric);
        return vector;
    }

    public static void CheckHasDistances(Metric metric)
    {
        if (metric == Metric.Bm25)
            throw new EngineException(ErrorReason.UnsupportedByMetric, "Text under METRIC_BM25 is searched only by Query.");
    }

    /// <param name="prefix">What stands before the accuracy's field in the request.</param>
    public static Accuracy CheckAccuracy(Accuracy? given, string prefix = "")
    {
        var accuracy = given ?? Accuracy.Expected(DefaultRecall);
        var field = accuracy.IsGuaranteed ? "accuracy.guaranteed_recall" : "accuracy.expected_recall";
        Require(accuracy.Recall is > 0 and <= 1, prefix + field, accuracy.Recall, "above 0 and at most 1");
        return accuracy;
    }

    /// <summary>A negated inner product may be negative.</summary>
    public static void CheckRadius(double radius, Metric metric)
    {
        if (metric == Metric.InnerProduct) Require(double.IsFinite(radius), "radius", radius, "finite");
        else Require(double.IsFinite(radius) && radius >= 0, "radius", radius, "finite and at least 0");
    }

    /// <summary>The terms of an (R, c)-near query.</summary>
    public static (double Approximation, double Failure) CheckNear(
        Metric metric, double radius, double? givenApproximation, double? givenFailure)
    {
        if (metric == Metric.InnerProduct)
        {
            throw new EngineException(
                ErrorReason.UnsupportedByMetric,
                "An (R, c)-near query is not defined under METRIC_INNER_PRODUCT; use Search or FindWithin.");
        }
        var approximation = givenApproximation ?? 1;
        var failure = givenFailure ?? DefaultFailureProbability;
        CheckRadius(radius, metric);
        Require(double.IsFinite(approximation) && approximation >= 1, "approximation", approximation, "finite and at least 1");
        Require(failure is >= 0 and < 1, "failure_probability", failure, "at least 0 and below 1");
        return (approximation, failure);
    }

    public static void Require(bool isInRange, string field, double value, string range)
    {
        if (!isInRange) throw new Location(field).Refuse($"{value} is out of range; it must be {range}");
    }
}
