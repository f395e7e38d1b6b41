using AnnServer.Files;
using AnnServer.V1;
using Grpc.Core;

namespace AnnServer.Commands;

/// <summary>Sends a file's rows, reading the next batch while the server writes the earlier ones.</summary>
internal sealed class Upload(Invocation invocation, Connection connection, PointReader reader, string collection)
{
    private const int RequestsInFlight = 2;

    /// <summary>Returns how many rows were stored.</summary>
    /// <param name="keepsOrder">Ids repeat, so a request must not overtake an earlier one.</param>
    public async Task<long> RunAsync(Metric metric, Limits limits, string? prefix, bool keepsOrder)
    {
        using var progress = new ProgressBar(invocation, "Importing", "rows", () => reader.File.Progress);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(invocation.Stop);
        var sent = new Queue<Task>();
        try
        {
            var rows = prefix is null ? reader.Read(metric) : reader.Read(metric).Select(row => Prefixed(row, prefix));
            foreach (var batch in rows.InBatches(limits.MaxPointsPerRequest, limits))
            {
                if (sent.Count == (keepsOrder ? 1 : RequestsInFlight)) await sent.Dequeue();
                sent.Enqueue(SendAsync(batch, progress, stop.Token));
            }
            while (sent.Count > 0) await sent.Dequeue();
            return progress.Count;
        }
        catch
        {
            await stop.CancelAsync();
            await Task.WhenAll(sent).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (progress.Count > 0)
                invocation.Say($"At least {Units.Count(progress.Count, "row")} went in. Running the import again is safe.");
            throw;
        }
    }

    private static Row Prefixed(Row row, string prefix)
    {
        row.Point.Id = prefix + row.Point.Id;
        return row;
    }

    private async Task SendAsync(List<Row> batch, ProgressBar progress, CancellationToken stop)
    {
        var request = new UpsertRequest { Collection = collection, Points = { batch.ConvertAll(row => row.Point) } };
        try
        {
            await connection.Points.UpsertAsync(request, cancellationToken: stop);
            progress.Add(batch.Count);
        }
        catch (RpcException error) when (error.StatusCode == StatusCode.InvalidArgument)
        {
            throw RowBatches.Blame(error, batch, reader) ?? new BadFileException(error.Status.Detail)
                .At($"the batch that starts at {reader.Describe(batch[0].Place)}");
        }
    }
}
