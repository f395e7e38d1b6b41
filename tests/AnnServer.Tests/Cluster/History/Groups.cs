namespace AnnServer.Tests.Cluster;

/// <summary>
/// The points of a history. They form groups, and a write replaces or deletes one whole group. Each upsert has a number, from
/// which all that it sends follows, so a point that is read tells which write it came from. An upsert also adds a receipt: a
/// point that nothing overwrites or deletes, so that a later write cannot hide its loss.
/// </summary>
internal static class Groups
{
    /// <summary>In place of an upsert's number, for a point that is absent.</summary>
    public const int Nothing = 0;

    public const int Dimension = 4;

    private const int LargeEvery = 6;
    private const int LargeBytes = 1_300_000;

    // The small groups leave some shards out of a write, and the large ones span them all.
    private static readonly int[] Sizes = [1, 2, 3, 4, 6, 8, 12, 16];

    public static int[] Every { get; } = [.. Enumerable.Range(0, Sizes.Length)];

    public static int PointCount => Sizes.Sum();

    public static int SizeOf(int group) => Sizes[group];

    public static IEnumerable<string> IdsOf(int group) => Enumerable.Range(0, Sizes[group]).Select(slot => $"{group}/{slot}");

    public static Filter FilterOf(int group) => Match("group", group);

    /// <summary>Past JetStream's limit on a message. Only two groups get so large, so a reply fits a client's 4 MB.</summary>
    public static bool IsLarge(int group, int write) => write % LargeEvery == 0 && Sizes[group] is 3 or 8;

    public static IEnumerable<Point> PointsOf(int group, int write)
    {
        var padding = IsLarge(group, write) ? new byte[LargeBytes / Sizes[group] / 2] : [];
        var random = new Random(write);
        return [.. IdsOf(group).Select((id, slot) =>
        {
            random.NextBytes(padding);
            return Point(id, group, slot, write, random.NextSingle())
                .With("group", group).With("write", write).With("padding", Convert.ToHexString(padding));
        })];
    }

    public static Point ReceiptOf(int write) => Point($"receipt/{write}", -1, -1, write, 0).With("write", write);
}
