namespace AnnServer.Tests.Cluster;

public sealed class HistoryCheckerTests
{
    private const int Group = 1;
    private const int Other = 3;

    private static readonly Status Unavailable = new(StatusCode.Unavailable, "");

    [Fact]
    public void A_read_during_a_write_may_see_either_value_but_never_goes_back()
    {
        Call[] writes = [Upsert(1, 0, 1), Upsert(2, 2, 9)];
        Sound([.. writes, Get(1, 3, 4), Get(2, 5, 6), Get(1, 4.5, 7)]);
        Broken("No order", [.. writes, Get(2, 3, 4), Get(1, 5, 6)]);
    }

    [Fact]
    public void Overlapping_writes_take_either_order_but_only_one()
    {
        Call[] writes = [Upsert(1, 0, 2), Upsert(2, 1, 3)];
        Sound([.. writes, Get(1, 4, 5)]);
        Sound([.. writes, Get(2, 4, 5)]);
        Broken("No order", [.. writes, Get(1, 4, 5), Get(2, 6, 7)]);
    }

    [Fact]
    public void A_stale_read_and_a_read_from_the_future_are_found()
    {
        Broken("No order", Upsert(1, 0, 1), Get(Groups.Nothing, 2, 3));
        Broken("No order", Upsert(1, 0, 1), Upsert(2, 2, 3), Get(1, 4, 5), Get(2, 6, 7));
        Broken("No order", Get(1, 0, 1), Upsert(1, 2, 3));
    }

    [Fact]
    public void What_was_deleted_must_not_return_and_a_delete_must_count_what_was_there()
    {
        Sound(Upsert(1, 0, 1), Delete(2, 2, 3), Get(Groups.Nothing, 4, 5), Delete(0, 6, 7));
        Broken("No order", Upsert(1, 0, 1), Delete(2, 2, 3), Get(Groups.Nothing, 4, 5), Get(1, 6, 7));
        Broken("No order", Upsert(1, 0, 1), Delete(0, 2, 3));
        Broken("part of a write", Upsert(1, 0, 1), Delete(1, 2, 3));
    }

    [Fact]
    public void A_failed_write_takes_effect_at_any_later_time_or_never_but_not_twice()
    {
        Call[] writes = [Upsert(1, 0, 1) with { Status = Unavailable }, Upsert(2, 4, 5)];
        Sound([.. writes, Get(Groups.Nothing, 2, 3), Get(2, 6, 7)]);
        Sound([.. writes, Get(2, 6, 7), Get(1, 8, 9)]);
        Broken("No order", [.. writes, Get(1, 2, 3), Get(2, 6, 7), Get(1, 8, 9)]);

        Call[] deleted = [Delete(0, 0, 1) with { Status = Unavailable }, Upsert(1, 2, 3), Get(Groups.Nothing, 4, 5)];
        Sound(deleted);
        Broken("No order", [.. deleted, Upsert(2, 6, 7), Get(Groups.Nothing, 8, 9)]);
    }

    [Fact]
    public void Part_of_a_write_is_found()
    {
        Call[] writes = [Upsert(1, 0, 1), Upsert(2, 2, 9)];
        Broken("Part of a write", [.. writes, Export(3, 4, [Of(1)[0], Of(2)[1]], 1, 2)]);
        Broken("Part of a write", [.. writes, Export(3, 4, [Of(2)[0]], 1, 2)]);
        Broken("Part of a write", [.. writes, Export(3, 4, Of(2), 1)]);
        Broken("Part of a write", [.. writes, Export(3, 4, Of(1), 1, 2)]);
    }

    [Fact]
    public void A_value_that_was_never_written_is_found()
    {
        var altered = Of(1);
        altered[1].Data.Dense.Values[3] += 1;
        Broken("never written", Upsert(1, 0, 1), Export(2, 3, altered, 1));
        Broken("never written", Upsert(1, 0, 1), Export(2, 3, [.. Of(1), Of(1)[0]], 1));
        Broken("never written", Upsert(1, 0, 1), Export(2, 3, [.. Of(1), Point("stranger", 1)], 1));
        Broken("never written", Upsert(1, 0, 1), Export(2, 3, Of(1), 1, 2));
        Broken("never written", Upsert(1, 0, 1), Get(2, 2, 3));
    }

    [Fact]
    public void A_lost_write_is_found_though_another_has_replaced_its_points()
    {
        Sound(Upsert(1, 0, 1), Upsert(2, 2, 3), Export(4, 5, Of(2), 1, 2));
        Broken("is lost", Upsert(1, 0, 1), Upsert(2, 2, 3), Export(4, 5, Of(2), 2));
        Broken("is lost", Upsert(1, 0, 1) with { Status = Unavailable }, Get(1, 1, 2), Upsert(2, 2, 3), Export(4, 5, Of(2), 2));
    }

    [Fact]
    public void Two_reads_must_agree_on_the_order_of_writes_to_different_groups() => Broken(
        "disagree", Upsert(1, 0, 9), new UpsertCall(Other, 2) { Start = 0, End = 9 },
        Export(1, 8, Of(1), 1), Export(1, 8, [.. Groups.PointsOf(Other, 2)], 2));

    [Fact]
    public void Only_unavailable_and_a_missed_deadline_are_excused()
    {
        Sound(new ReadCall("Get") { Status = Unavailable });
        Sound(Upsert(1, 0, 1) with { Status = new(StatusCode.DeadlineExceeded, "") });
        Broken("no fault excuses", new ReadCall("Get") { Status = new(StatusCode.NotFound, "") });
    }

    [Fact]
    public void The_search_for_an_order_agrees_with_trying_every_one()
    {
        var random = new Random(1);
        var soundCount = 0;
        for (var trial = 0; trial < 2_000; trial++)
        {
            var history = Enumerable.Range(1, 6).Select(number =>
            {
                var start = 10 * random.NextDouble();
                var end = start + 6 * random.NextDouble();
                var status = random.Next(3) == 0 ? Unavailable : Status.DefaultSuccess;
                return number <= 2 ? Upsert(number, start, end) with { Status = status }
                    : random.Next(3) == 0 ? Delete(2 * random.Next(2), start, end) with { Status = status }
                    : (Call)Get(random.Next(3), start, end);
            }).ToList();
            var isSound = HasOrder(history, Groups.Nothing);
            Assert.True(isSound == GroupOrder.FindBreach(Group, history) is null, string.Join('\n', history));
            if (isSound) soundCount++;
        }
        Assert.InRange(soundCount, 200, 1_800);
    }

    private static bool HasOrder(List<Call> rest, int value) => rest.TrueForAll(call => !call.Succeeded) || rest.Exists(call =>
        !rest.Exists(other => other.Succeeded && other.End < call.Start) &&
        (call is not ReadCall read || read.Sight!.Values[Group][0] == value) &&
        (call is not DeleteCall { Succeeded: true } delete || delete.Count > 0 == (value != Groups.Nothing)) &&
        HasOrder(rest.FindAll(other => !ReferenceEquals(other, call)), (call as WriteCall)?.Value ?? value));

    private static void Sound(params Call[] history) => Assert.Empty(HistoryChecker.Check(history));

    private static void Broken(string complaint, params Call[] history) =>
        Assert.Contains(complaint, string.Join('\n', HistoryChecker.Check(history)));

    private static Point[] Of(int write) => write == Groups.Nothing ? [] : [.. Groups.PointsOf(Group, write)];

    private static UpsertCall Upsert(int write, double start, double end) => new(Group, write) { Start = start, End = end };

    private static DeleteCall Delete(int count, double start, double end) => new(Group, count) { Start = start, End = end };

    private static ReadCall Get(int write, double start, double end) =>
        new("Get", new([Group], hasReceipts: false, Of(write))) { Start = start, End = end };

    private static ReadCall Export(double start, double end, Point[] points, params int[] receipts) =>
        new("Export", new(Groups.Every, hasReceipts: true, [.. points, .. receipts.Select(Groups.ReceiptOf)]))
        {
            Start = start,
            End = end,
        };
}
