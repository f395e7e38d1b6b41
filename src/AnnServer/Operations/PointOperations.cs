using AnnServer.Access;
using AnnServer.Admission;
using AnnServer.Engine.Api.Reads;
using AnnServer.Engine.Model;
using AnnServer.Engine.Querying;

namespace AnnServer.Operations;

/// <summary>Writes, reads and searches of a collection's points.</summary>
internal static class PointOperations
{
    // A hit or a member of a join, in a list that doubles as it grows.
    private const long FoundRowBytes = 32;

    /// <summary>Its result is how many points each of the mutation's steps wrote, deleted or patched.</summary>
    public static UnaryOperation<Mutation, long[]> Write { get; } =
        new(Role.Write, Scope.Named, _ => Lane.Writes, WriteAsync)
        {
            AddsData = true,
            EncodesPoints = true,
            Cost = CostOfTables,
        };

    /// <summary>A write whose one change is an upsert with no condition.</summary>
    public static UnaryOperation<Mutation, long[]> Upsert { get; } = Write with { };

    /// <summary>A full server still takes it. Its one count is how many points it removed.</summary>
    public static UnaryOperation<Mutation.Delete, long[]> Delete { get; } =
        new(Role.Write, Scope.Named, _ => Lane.Writes, WriteAsync);

    public static UnaryOperation<GetRequest, IReadOnlyList<Point>> Get { get; } = GetRead.Instance.AsOperation();

    public static UnaryOperation<Filter?, long> Count { get; } = CountRead.Instance.AsOperation();

    public static UnaryOperation<FacetRequest, FacetCount[]> Facet { get; } = FacetRead.Instance.AsOperation();

    public static UnaryOperation<ScrollRequest, ScrollPage> Scroll { get; } = ScrollRead.Instance.AsOperation();

    public static UnaryOperation<QueryRequest, QueryResult> Query { get; } = QueryRead.Instance.AsOperation();

    public static StreamOperation<Filter?, Point> Export { get; } = ExportScan.Instance.AsOperation();

    public static UnaryOperation<SearchRequest, SearchResult[]> Search { get; } = SearchRead.Instance.AsOperation();

    public static UnaryOperation<NearRequest, NearResult> FindNear { get; } = NearRead.Instance.AsOperation();

    public static StreamOperation<WithinRequest, Hit> FindWithin { get; } =
        WithinScan.Instance.AsOperation() with { Cost = CostOfEveryRow };

    /// <summary>It names one collection to pair it with itself, or two.</summary>
    public static StreamOperation<PairsRequest, PairBatch> FindPairs { get; } =
        new(Role.Read, Scope.Named, Lane.Joins, JoinAsync) { Cost = CostOfEveryRow };

    private static ValueTask<long[]> WriteAsync(OperationCall call, Mutation mutation) =>
        call.Collections.WriteAsync(call.Collection, mutation, call.IdempotencyKeyHeader, call.Cancellation);

    private static IAsyncEnumerable<PairBatch> JoinAsync(OperationCall call, PairsRequest request) =>
        call.Collections.JoinAsync(call.Collection, call.Refer(call.Names[^1]), request, call.Cancellation);

    // Twice, because what is stored also needs room to be rebuilt.
    private static long CostOfTables(Mutation mutation, CollectionInfo[] collections) =>
        2 * mutation.Steps.OfType<Mutation.Upsert>().Sum(upsert => upsert.Points.Count) * Headroom.TableBytes(collections[0]);

    private static long CostOfEveryRow(object request, CollectionInfo[] collections) =>
        FoundRowBytes * collections.Sum(collection => collection.PointCount);
}
