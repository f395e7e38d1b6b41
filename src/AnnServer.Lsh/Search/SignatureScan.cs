using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.Intrinsics;
using AnnServer.Lsh.Forest;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Search;

/// <summary>
/// Measures a forest's rows in the order of how many digits their signatures differ from the query's in, until a row within the
/// radius is unlikely to differ in more. The hashes are independent, so that chance is exact, and the radius only shrinks
/// towards the true one. Reused by one thread.
/// </summary>
internal sealed class SignatureScan(Ranking ranking, ExactScan exact, SeenRows seen)
{
    /// <summary>The part of the allowed failure that it takes. The tail is steep, so more would save little.</summary>
    public const double FailureShare = 0.2;

    /// <summary>The rows of the first round, beyond k, and by how much each round multiplies them.</summary>
    private const int FirstRows = 64;
    private const int Growth = 8;

    /// <summary>The rounds are sized on one row in this many.</summary>
    private const int Stride = 16;

    /// <summary>A round that would pass this share of the rows is the last, since the radius is nearly final by then.</summary>
    private const double LastRoundShare = 1.0 / 16;

    /// <summary>Beyond this share of the rows, measuring them all in order is quicker than picking them out.</summary>
    private const double MostPickedShare = 0.6;

    /// <summary>Stands for the count of a row that is not in scope.</summary>
    private const byte Absent = Signatures.MostCount + 1;

    private readonly int[] _rows = new int[512];

    /// <summary>About how many rows have each count or a lower one.</summary>
    private readonly int[] _rowsUpTo = new int[Absent + 1];
    private Scratch<byte> _counts;
    private Scratch<double> _chances;
    private Scratch<double> _earlierChances;

    /// <summary>Leaves out the rows that have been seen.</summary>
    public SearchStats Run(ForestSegment segment, Signatures signatures, in Signature query, Goal goal, in RowScope scope)
    {
        var stats = new SearchStats(0, Count(segment, signatures, query, scope), 0, EstimatedRecall: 1);
        var done = -1;
        var rows = stats.EntriesScanned;
        for (long wanted = FirstRows + goal.Count; !ranking.IsAnswered; wanted *= Growth)
        {
            var (most, miss) = MostDiffering(segment.Plan, goal.Failure * FailureShare);
            if (done >= most) return stats with { EstimatedRecall = 1 - miss };
            var isLast = goal.Kind == GoalKind.Within || (done >= 0 && wanted > LastRoundShare * rows);
            if (isLast && _rowsUpTo[most] > MostPickedShare * rows) return stats + exact.Run(segment.Rows, null, scope, seen);

            var first = ++done;
            while (done < most && (isLast || _rowsUpTo[done] < wanted)) done++;
            stats.CandidatesReranked += Measure(segment, (byte)first, (byte)done, scope);
        }

        return stats;
    }

    /// <summary>Finds the count of every row in scope, and returns how many there are.</summary>
    private int Count(ForestSegment segment, Signatures signatures, in Signature query, in RowScope scope)
    {
        // Padded to whole registers.
        var counts = _counts.Resize((segment.Rows.Length + Vector128<byte>.Count - 1) & -Vector128<byte>.Count);
        var compared = 0;
        counts.Fill(Absent);
        for (var cursor = new RowCursor(segment.Rows, null); !cursor.IsDone;)
        {
            var rows = cursor.Take(scope, _rows);
            signatures.Compare(query, rows, segment.Rows.Start, counts);
            compared += rows.Length;
        }

        Array.Clear(_rowsUpTo);
        for (var row = 0; row < counts.Length; row += Stride) _rowsUpTo[counts[row]] += Stride;
        for (var count = 1; count < Absent; count++) _rowsUpTo[count] += _rowsUpTo[count - 1];
        return compared;
    }

    private long Measure(ForestSegment segment, byte leastCount, byte mostCount, in RowScope scope)
    {
        ranking.Clock?.Enter(SearchPhase.Rerank);
        var measured = 0L;
        for (var next = 0; next < _counts.Span.Length && !ranking.IsAnswered;)
        {
            scope.Cancellation.ThrowIfCancellationRequested();
            measured += ranking.OfferScattered(seen.MarkNew(Pick(ref next, leastCount, mostCount)), segment.Rows.Start);
        }

        ranking.Clock?.Enter(SearchPhase.Probe);
        return measured;
    }

    /// <summary>The next rows whose counts are in the range.</summary>
    private Span<int> Pick(ref int next, byte leastCount, byte mostCount)
    {
        ReadOnlySpan<byte> counts = _counts.Span;
        var rows = _rows;
        var taken = 0;
        var width = Vector128<byte>.Count;
        for (; next < counts.Length && taken <= rows.Length - width; next += width)
        {
            var above = Vector128.Create(counts[next..]) - Vector128.Create(leastCount);
            var passing = Vector128.LessThanOrEqual(above, Vector128.Create((byte)(mostCount - leastCount)));
            for (var bits = passing.ExtractMostSignificantBits(); bits != 0; bits &= bits - 1)
                rows[taken++] = next + BitOperations.TrailingZeroCount(bits);
        }

        return rows.AsSpan(0, taken);
    }

    /// <summary>The least count that a row at the radius exceeds with at most this chance, and the chance that it does.</summary>
    private (int Count, double Miss) MostDiffering(ForestPlan plan, double failure)
    {
        if (!double.IsFinite(ranking.Radius)) return (Signatures.MostCount, 0);
        var radius = ranking.Radius + plan.Family.Rounding(ranking.DistanceComputer.Origin.Bytes);
        var chances = CountChances(plan, plan.Family.Collision(radius));
        var count = chances.Length - 1;
        var miss = 0.0;
        while (count > 0 && miss + chances[count] <= failure) miss += chances[count--];
        return (Math.Min(count, Signatures.MostCount), miss);
    }

    /// <summary>The chance of each count, when one hash collides with this chance.</summary>
    private ReadOnlySpan<double> CountChances(ForestPlan plan, double collision)
    {
        var digits = Math.Min(plan.Tables, Signature.Keys) * plan.Layout.Hashes;
        var chances = _chances.Resize(digits + 1);
        var before = _earlierChances.Resize(digits);
        chances.Clear();
        chances[0] = 1;
        for (var digit = 0; digit < digits; digit++)
        {
            var agreement = plan.Layout.DigitAgreement(collision, digit % plan.Layout.Hashes);
            chances[..digits].CopyTo(before);
            TensorPrimitives.Multiply(chances, agreement, chances);
            TensorPrimitives.MultiplyAdd(before, 1 - agreement, chances[1..], chances[1..]);
        }

        return chances;
    }
}
