using System.Buffers;
using System.Text;
using AnnServer.V1;
using Google.Protobuf;

namespace AnnServer.Client.Internal;

/// <summary>Turns the plain methods' arguments into messages. Each checks them at once, and builds lazily.</summary>
internal static class Messages
{
    public static Data Dense(ReadOnlySpan<float> vector)
    {
        var dense = new DenseVector();
        UnsafeCollectionOperations.SetCount(dense.Values, vector.Length);
        vector.CopyTo(UnsafeCollectionOperations.AsSpan(dense.Values));
        return new() { Dense = dense };
    }

    public static IEnumerable<Point> Points(IReadOnlyList<string> ids, ReadOnlyMemory<float> vectors)
    {
        ArgumentNullException.ThrowIfNull(ids);
        var dimension = vectors.Length / Math.Max(1, ids.Count);
        if (dimension * ids.Count != vectors.Length)
            throw new ArgumentException($"{vectors.Length} values do not divide among {ids.Count} ids.", nameof(vectors));
        return ids.Select((id, row) => new Point { Id = id, Data = Dense(vectors.Span.Slice(row * dimension, dimension)) });
    }

    public static IEnumerable<Query> Queries(ReadOnlyMemory<float> vectors, int dimension)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(dimension);
        if (vectors.Length % dimension != 0)
            throw new ArgumentException($"{vectors.Length} values do not divide into vectors of {dimension}.", nameof(vectors));
        return Enumerable.Range(0, vectors.Length / dimension)
            .Select(row => new Query { Data = Dense(vectors.Span.Slice(row * dimension, dimension)) });
    }

    /// <summary>A request that lacks only its queries.</summary>
    public static SearchRequest Search(string collection, int k, SearchOptions? options)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(k);
        var request = new SearchRequest
        {
            Collection = collection,
            K = (uint)k,
            Vector = options?.Vector ?? "",
            Accuracy = options?.Accuracy,
            Filter = options?.Filter,
            Select = options?.Select,
        };
        if (options is { IncludeData: true }) request.Include.Add(Part.Data);
        if (options is { IncludeMetadata: true }) request.Include.Add(Part.Metadata);
        return request;
    }

    public static WriteRequest Write(string collection, IEnumerable<Change> changes)
    {
        ArgumentNullException.ThrowIfNull(changes);
        var request = new WriteRequest { Collection = collection, Changes = { changes } };
        foreach (var change in request.Changes)
        {
            foreach (var point in change.Upsert?.Points ?? []) CheckId(point.Id);
            foreach (var id in (change.Delete ?? change.Patch?.Points)?.Ids?.Ids ?? []) CheckId(id);
        }

        return request;
    }

    /// <summary>Protobuf would send half of a surrogate pair as U+FFFD, and so let one id overwrite another.</summary>
    public static string CheckId(string id)
    {
        ArgumentNullException.ThrowIfNull(id);
        var rest = id.AsSpan();
        if (!rest.ContainsAnyInRange('\ud800', '\udfff')) return id;
        while (Rune.DecodeFromUtf16(rest, out _, out var length) == OperationStatus.Done) rest = rest[length..];
        return rest.IsEmpty ? id : throw new ArgumentException("An id holds half of a surrogate pair.", nameof(id));
    }
}
