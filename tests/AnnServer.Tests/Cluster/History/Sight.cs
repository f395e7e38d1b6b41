namespace AnnServer.Tests.Cluster;

/// <summary>What a read returned, as the numbers of the upserts that its points came from.</summary>
internal sealed class Sight
{
    /// <param name="groups">Those that were asked for.</param>
    /// <param name="hasReceipts">Whether the receipts were asked for too.</param>
    public Sight(IEnumerable<int> groups, bool hasReceipts, IEnumerable<Point> points)
    {
        var byId = points.ToLookup(point => point.Id);
        var strays = byId.Select(copies => copies.Key).ToHashSet();

        // A point counts only if it came once, and bit for bit as its upsert sent it.
        int Recognise(string id, Func<int, Point> sent)
        {
            if (byId[id].ToList() is not [var point]) return Groups.Nothing;
            var write = (int)(point.Metadata.GetValueOrDefault("write")?.Integer ?? Groups.Nothing);
            if (write == Groups.Nothing || !point.Equals(sent(write))) return Groups.Nothing;
            strays.Remove(id);
            return write;
        }

        Values = groups.ToDictionary(group => group, group => Groups.IdsOf(group)
            .Select((id, slot) => Recognise(id, write => Groups.PointsOf(group, write).ElementAt(slot))).ToArray());
        if (hasReceipts) Receipts = [.. strays.ToList().Select(id => Recognise(id, Groups.ReceiptOf)).Except([Groups.Nothing])];
        Strays = strays;
    }

    /// <summary>By group, a number for each of its points.</summary>
    public Dictionary<int, int[]> Values { get; }

    public HashSet<int>? Receipts { get; }

    /// <summary>The ids of points that were altered, repeated or not asked for.</summary>
    public IReadOnlyCollection<string> Strays { get; }

    public override string ToString() =>
        $"saw {string.Join(' ', Values.Select(group => $"{group.Key}={string.Join('|', group.Value.Distinct())}"))}";
}
