using AnnServer.Engine;
using AnnServer.Files;
using AnnServer.V1;

namespace AnnServer.Commands;

/// <summary>Reads a file before anything is written, so that a broken one changes nothing.</summary>
internal static class FileCheck
{
    /// <summary>Returns how many rows repeat an id.</summary>
    public static long Run(Invocation invocation, PointReader reader, Metric metric, bool allowsRepeats)
    {
        // A matrix has no ids, and its length has been checked, so one row is enough to learn the dimension.
        if (!reader.HasLines && !reader.HasIds && reader.Layout is null or { Named: [], Expiry: null })
        {
            _ = reader.Read(metric).First();
            return 0;
        }

        using var ids = new RepeatedIds();
        using var progress = new ProgressBar(invocation, "Checking", "rows", () => reader.File.Progress);
        foreach (var row in reader.Read(metric))
        {
            if (reader.HasIds) ids.Add(row.Point.Id, row.Place);
            progress.Add(1);
        }
        var (count, place, original) = ids.Find(invocation.Stop);
        if (count == 0) return 0;

        var id = reader.Read(metric).First(row => row.Place == place).Point.Id;
        var fact =
            $"the id {UserText.Quote(id)} is also that of {reader.Describe(original)}. Rows that repeat an id: {count:N0}.";
        if (!allowsRepeats)
        {
            throw new BadFileException(
                $"{fact} Pass --allow-repeated-ids to keep the last of each, or --row-ids to keep every row.")
                .At(reader.Describe(place));
        }
        invocation.Say($"At {reader.Describe(place)}, {fact} The last of each is kept.");
        return count;
    }
}
