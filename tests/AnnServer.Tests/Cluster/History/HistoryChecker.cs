namespace AnnServer.Tests.Cluster;

/// <summary>Finds the promises that a history breaks.</summary>
internal static class HistoryChecker
{
    public static List<string> Check(IReadOnlyList<Call> history)
    {
        var upserts = history.OfType<UpsertCall>().ToDictionary(upsert => upsert.Value);
        var reads = history.OfType<ReadCall>().Where(read => read.Succeeded).ToList();
        List<string> problems =
        [
            .. history.Where(call => call.Status.StatusCode is not (StatusCode.OK or StatusCode.Unavailable or
                StatusCode.DeadlineExceeded)).Select(call => $"An error that no fault excuses: {call}"),
            .. history.OfType<DeleteCall>().Where(delete => delete.Count != 0 && delete.Count != Groups.SizeOf(delete.Group))
                .Select(delete => $"A delete met part of a write: {delete}"),
            .. reads.SelectMany(read => CheckContent(read, upserts)),
        ];
        // The rest takes each read to have seen whole writes.
        if (problems.Count > 0) return problems;
        return
        [
            .. Groups.Every.Select(group => GroupOrder.FindBreach(group, history)).OfType<string>(),
            .. CheckReceipts(reads, upserts),
            .. reads.SelectMany(read => FindLoneReceipts(read, history.OfType<WriteCall>())),
        ];
    }

    private static IEnumerable<string> CheckContent(ReadCall read, Dictionary<int, UpsertCall> upserts)
    {
        var sight = read.Sight!;
        foreach (var id in sight.Strays) yield return $"Point {id} was never written so, or came twice or unasked: {read}";
        foreach (var (group, values) in sight.Values)
        {
            if (values.Distinct().ToList() is not [var value])
                yield return $"Part of a write to group {group}: {read}";
            else if (value != Groups.Nothing && upserts.GetValueOrDefault(value)?.Group != group)
                yield return $"Upsert {value} was never written to group {group}: {read}";
            else if (value != Groups.Nothing && sight.Receipts?.Contains(value) == false)
                yield return $"Part of a write, for upsert {value} lacks its receipt: {read}";
        }
        foreach (var receipt in sight.Receipts ?? [])
        {
            if (!upserts.TryGetValue(receipt, out var upsert) || upsert.Start > read.End)
                yield return $"Receipt {receipt} was never written, or not yet: {read}";
        }
    }

    /// <summary>A receipt comes with its upsert's points, unless a write that could be later has replaced them.</summary>
    private static IEnumerable<string> FindLoneReceipts(ReadCall read, IEnumerable<WriteCall> writes)
    {
        if (read.Sight!.Receipts is not { } receipts) yield break;
        foreach (var group in writes.Where(write => write.Start < read.End).GroupBy(write => write.Group))
        {
            var latest = group.Where(write => write.Value == read.Sight.Values[group.Key][0])
                .Max(write => write.Succeeded ? write.End : (double?)double.MaxValue) ?? double.MinValue;
            foreach (var upsert in group.Where(write => write.Start > latest && receipts.Contains(write.Value)).Take(1))
                yield return $"Part of a write, for only the receipt came of {upsert}: {read}";
        }
    }

    private static IEnumerable<string> CheckReceipts(List<ReadCall> reads, Dictionary<int, UpsertCall> upserts)
    {
        static HashSet<int> Of(ReadCall read) => read.Sight!.Receipts!;

        // An upsert has happened once it is acknowledged or any read has shown it, even if its caller was told that it failed.
        var known = upserts.Values.Where(upsert => upsert.Succeeded).ToDictionary(upsert => upsert.Value, upsert => upsert.End);
        foreach (var read in reads)
        {
            foreach (var write in read.Sight!.Values.Values.Select(values => values[0]).Concat(read.Sight.Receipts ?? []))
                known[write] = Math.Min(read.End, known.GetValueOrDefault(write, double.MaxValue));
        }
        known.Remove(Groups.Nothing);

        var exports = reads.FindAll(read => read.Sight!.Receipts is not null);
        foreach (var read in exports)
        {
            foreach (var (write, _) in known.Where(pair => pair.Value < read.Start && !Of(read).Contains(pair.Key)).Take(1))
                yield return $"A write is lost: {upserts[write]} is missing from {read}";
        }

        // If all writes have one order, then of any two reads one saw all that the other did.
        var bySize = exports.OrderBy(read => Of(read).Count).ToList();
        foreach (var (less, more) in bySize.Zip(bySize.Skip(1)).Where(pair => !Of(pair.First).IsSubsetOf(Of(pair.Second))))
            yield return $"Two reads disagree on the order of writes: {less} and {more}";
    }
}
