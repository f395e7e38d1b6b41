using System.Globalization;
using System.Text.RegularExpressions;
using AnnServer.Files;
using AnnServer.V1;

namespace AnnServer.Commands;

/// <summary>Groups a file's rows into requests, and traces a refusal back to its row.</summary>
internal static partial class RowBatches
{
    public const int MostRows = 1000, MostBytes = 4 << 20;

    // A tag and a length for each row, and the request's other fields.
    private const int RowOverhead = 12, RequestOverhead = 512;

    /// <summary>A row that is too large for any request goes alone, for the server to refuse.</summary>
    public static IEnumerable<List<Row>> InBatches(this IEnumerable<Row> rows, ulong mostRows, Limits? limits)
    {
        var mostBytes = (long)Math.Min(MostBytes, limits?.MaxRequestBytes ?? MostBytes) - RequestOverhead;
        var (batch, bytes) = (new List<Row>(), 0L);
        foreach (var row in rows)
        {
            var size = row.Point.CalculateSize() + RowOverhead;
            if (batch.Count > 0 && ((ulong)batch.Count >= Math.Min(MostRows, mostRows) || bytes + size > mostBytes))
            {
                yield return batch;
                (batch, bytes) = (new(batch.Count), 0);
            }
            batch.Add(row);
            bytes += size;
        }
        if (batch.Count > 0) yield return batch;
    }

    /// <summary>
    /// Turns "points[3]: cause" into the place of that row in the file; null if the refusal is not about one row.
    /// </summary>
    public static BadFileException? Blame(string refusal, List<Row> batch, PointReader reader) =>
        Item().Match(refusal) is { Success: true } item
        && int.Parse(item.Groups[1].Value, CultureInfo.InvariantCulture) is var index && index < batch.Count
            ? new BadFileException(refusal[item.Length..]).At(reader.Describe(batch[index].Place))
            : null;

    [GeneratedRegex("""^(?:points|queries|inputs)\[([0-9]{1,9})\](?: \(id "(?:[^"\\]|\\.)*"(?:\.\.\.)?\))?: """)]
    private static partial Regex Item();
}
