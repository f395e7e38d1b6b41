using AnnServer.Engine.Model;
using AnnServer.Engine.Telemetry;
using AnnServer.Lsh.Search;

namespace AnnServer.Engine.Reading;

/// <summary>The two steps of a search by keywords or by a sparse vector. The Query that they serve has been validated.</summary>
internal sealed class KeywordSearcher(PointReader reader, Limits limits, CollectionTelemetry telemetry)
{
    /// <summary>It covers every point, whatever the caller may see, so that all callers get the same scores.</summary>
    public TermStatistics CountTerms(MatchRequest request, CancellationToken cancellation)
    {
        var vector = reader.Entry.FindVector(request.Vector)!;
        var query = vector.Codec.EncodeQuery(request.Data);
        return reader.Run(snapshot => snapshot.Of(vector).Index.CountTerms(query.Point), cancellation);
    }

    public Hit[] Search(MatchRequest request, CancellationToken cancellation)
    {
        var vector = reader.Entry.FindVector(request.Vector)!;
        var query = vector.Codec.EncodeQuery(request.Data);
        return reader.Run(Find, cancellation);

        Hit[] Find(CollectionSnapshot snapshot)
        {
            var column = snapshot.Of(vector);
            using var restriction = column.Restrict(request.Filter, out var scope, cancellation);
            using var watch = new SearchWatch(telemetry, "Query", request.K, requestedRecall: 1);
            var found = new Neighbour[Math.Clamp(column.Index.LiveCount, 1, request.K)];
            var count = column.Index.SearchMatches(query.Point, request.Statistics, watch.Start(scope), found, out var stats);
            watch.End(stats);
            return new ReplyBuilder(snapshot, Parts.None, limits).Read(column, found.AsSpan(0, count));
        }
    }
}
