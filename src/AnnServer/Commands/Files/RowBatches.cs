using System.Globalization;
using System.Text.RegularExpressions;
using AnnServer.Client.Internal;
using AnnServer.Files;
using AnnServer.V1;
using Google.Protobuf;
using Grpc.Core;

namespace AnnServer.Commands;

/// <summary>Groups a file's rows into requests, and traces a refusal back to its row.</summary>
internal static partial class RowBatches
{
    public const int MostRows = 1000;
    public const int MostBytes = 4 << 20;

    // The request's other fields, and the message around each row's data.
    private const int RequestOverhead = 512;
    private const int RowOverhead = 8;

    /// <summary>A row that is too large for any request goes alone, for the server to refuse.</summary>
    /// <param name="otherBytes">Of a filter that each request carries.</param>
    public static IEnumerable<List<Row>> InBatches(this IEnumerable<Row> rows, ulong mostRows, Limits? limits, int otherBytes = 0)
    {
        var mostBytes = (long)Math.Min(MostBytes, limits?.MaxRequestBytes ?? MostBytes) - RequestOverhead - otherBytes;
        return Batches.Split(rows, SizeOf, (long)Math.Min(MostRows, mostRows), mostBytes).Where(batch => batch.Count > 0);

        static int SizeOf(Row row) => CodedOutputStream.ComputeMessageSize(row.Point) + RowOverhead;
    }

    /// <summary>Gives a refusal the place in the file of the row that it is about. Null if it is not about one row.</summary>
    public static BadFileException? Blame(RpcException refusal, List<Row> batch, PointReader reader) =>
        refusal.Violation() is { } violation ? Blame(violation.Field, violation.Description, batch, reader) : null;

    /// <param name="field">A path, such as <c>points[3].data</c>.</param>
    public static BadFileException? Blame(string? field, string problem, List<Row> batch, PointReader reader)
    {
        if (Item().Match(field ?? "") is not { Success: true } item) return null;
        var index = int.Parse(item.Groups[1].Value, CultureInfo.InvariantCulture);
        return index < batch.Count ? new BadFileException(problem).At(reader.Describe(batch[index].Place)) : null;
    }

    [GeneratedRegex(@"^(?:(?:changes\[0\]\.upsert\.)?points|queries|inputs)\[([0-9]{1,9})\]")]
    private static partial Regex Item();
}
