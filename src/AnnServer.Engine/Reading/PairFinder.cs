using System.Text;
using AnnServer.Engine.Model;
using AnnServer.Engine.Validation;
using AnnServer.Lsh.Joining;
using AnnServer.Lsh.Search;
using AnnServer.Lsh.Text;

namespace AnnServer.Engine.Reading;

/// <summary>Validates a join, and runs it over one instant of each collection.</summary>
internal static class PairFinder
{
    /// <param name="first">A collection.</param>
    /// <param name="other">Another; null to pair the first with itself.</param>
    /// <param name="request">Its filter applies to both.</param>
    /// <param name="limits">The server's.</param>
    /// <param name="cancellation">Stops the work.</param>
    public static IEnumerable<PairBatch> Find(
        PointReader first, PointReader? other, PairsRequest request, Limits limits, CancellationToken cancellation)
    {
        var accuracy = CheckedAccuracy(first.Settings, (other ?? first).Settings, request, limits);
        return first.Stream(
            snapshot => other?.Stream(second => Join(snapshot, second, request, accuracy, cancellation), cancellation)
                ?? Join(snapshot, null, request, accuracy, cancellation),
            cancellation);
    }

    public static void Check(CollectionSettings first, CollectionSettings other, PairsRequest request, Limits limits) =>
        CheckedAccuracy(first, other, request, limits);

    private static Accuracy CheckedAccuracy(
        CollectionSettings first, CollectionSettings other, PairsRequest request, Limits limits)
    {
        CheckAlike(first, other);
        QueryRules.CheckRadius(request.Radius, first.Metric);
        var accuracy = QueryRules.CheckAccuracy(request.Accuracy);
        FilterRules.Check(request.Filter, limits);
        return accuracy;
    }

    private static IEnumerable<PairBatch> Join(
        CollectionSnapshot snapshot, CollectionSnapshot? otherSnapshot, PairsRequest request, Accuracy accuracy,
        CancellationToken cancellation)
    {
        var steps = PairJoin.Run(
            Side(snapshot), otherSnapshot is null ? null : Side(otherSnapshot), request.Radius, accuracy, cancellation);
        return steps.Select(step => new PairBatch([.. step.Pairs.Select(Name)], step.Progress));

        JoinSide Side(CollectionSnapshot side)
        {
            using var matches = side.Select(request.Filter, out _, cancellation);
            return new(side.Index, [.. matches.Rows()]);
        }

        Pair Name(RowPair pair)
        {
            var id = snapshot.Rows.Id(pair.Row);
            var otherId = (otherSnapshot ?? snapshot).Rows.Id(pair.OtherRow);
            if (otherSnapshot is null && id.AsSpan().SequenceCompareTo(otherId) > 0) (id, otherId) = (otherId, id);
            return new(Encoding.UTF8.GetString(id), Encoding.UTF8.GetString(otherId), pair.Distance);
        }
    }

    private static void CheckAlike(CollectionSettings first, CollectionSettings other)
    {
        var difference = first.Metric != other.Metric ? "metric"
            : first.Kind != other.Kind ? "data_kind"
            : first.PointSpace != other.PointSpace ? "dimension"
            : (first.Tokenizer ?? Tokenizer.Default) != (other.Tokenizer ?? Tokenizer.Default) ? "tokenizer"
            : null;
        if (difference is not null)
        {
            throw new Location("other_collection").Refuse(
                $"the two collections differ in their {difference}; metric, data_kind, dimension and tokenizer must be the same");
        }
    }
}
