using System.Text;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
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
        var accuracy = CheckedAccuracy(first.Entry, (other ?? first).Entry, request, limits);
        return first.Stream(
            snapshot => other?.Stream(second => Join(snapshot, second, request, accuracy, cancellation), cancellation)
                ?? Join(snapshot, null, request, accuracy, cancellation),
            cancellation);
    }

    public static void Check(CatalogueEntry first, CatalogueEntry other, PairsRequest request, Limits limits) =>
        CheckedAccuracy(first, other, request, limits);

    private static Accuracy CheckedAccuracy(
        CatalogueEntry first, CatalogueEntry other, PairsRequest request, Limits limits)
    {
        var vector = QueryRules.CheckVector(first, request.Vector);
        QueryRules.CheckVector(other, request.Vector);
        CheckAlike(first.Settings.Of(request.Vector), other.Settings.Of(request.Vector));
        QueryRules.CheckRadius(request.Radius, vector.Space.Metric);
        var accuracy = QueryRules.CheckAccuracy(request.Accuracy);
        FilterRules.Check(request.Filter, limits);
        return accuracy;
    }

    private static IEnumerable<PairBatch> Join(
        CollectionSnapshot snapshot, CollectionSnapshot? otherSnapshot, PairsRequest request, Accuracy accuracy,
        CancellationToken cancellation)
    {
        var column = ColumnOf(snapshot);
        var otherColumn = ColumnOf(otherSnapshot ?? snapshot);
        var steps = PairJoin.Run(
            Side(snapshot), otherSnapshot is null ? null : Side(otherSnapshot), request.Radius, accuracy, cancellation);
        return steps.Select(step => new PairBatch([.. step.Pairs.Select(Name)], step.Progress));

        ColumnSnapshot ColumnOf(CollectionSnapshot side) => side.Of(side.Entry.FindVector(request.Vector)!);

        JoinSide Side(CollectionSnapshot side)
        {
            using var matches = side.Select(request.Filter, cancellation);
            return new(ColumnOf(side).Index, ColumnOf(side).SlotsOf(matches));
        }

        Pair Name(RowPair pair)
        {
            var id = column.IdOf(pair.Row);
            var otherId = otherColumn.IdOf(pair.OtherRow);
            if (otherSnapshot is null && id.AsSpan().SequenceCompareTo(otherId) > 0) (id, otherId) = (otherId, id);
            return new(Encoding.UTF8.GetString(id), Encoding.UTF8.GetString(otherId), pair.Distance);
        }
    }

    private static void CheckAlike(VectorSettings first, VectorSettings other)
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
