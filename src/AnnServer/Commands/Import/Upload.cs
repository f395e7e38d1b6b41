using AnnServer.Files;
using AnnServer.V1;
using Grpc.Core;

namespace AnnServer.Commands;

/// <summary>Sends a file's rows, reading the next batch while the server writes the earlier ones.</summary>
/// <param name="conditions">A change without points, or null to write every row.</param>
internal sealed class Upload(
    Invocation invocation, Connection connection, PointReader reader, string collection, UpsertChange? conditions = null)
{
    private const int RequestsInFlight = 2;

    private long _stored;

    /// <summary>Returns how many rows were stored, and how many were not because no condition held.</summary>
    /// <param name="keepsOrder">Ids repeat, so a request must not overtake an earlier one.</param>
    public async Task<(long Stored, long Unmet)> RunAsync(Metric metric, Limits limits, string? prefix, bool keepsOrder)
    {
        using var progress = new ProgressBar(invocation, "Importing", "rows", () => reader.File.Progress);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(invocation.Stop);
        var sent = new Queue<Task>();
        try
        {
            var rows = prefix is null ? reader.Read(metric) : reader.Read(metric).Select(row => Prefixed(row, prefix));
            foreach (var batch in rows.InBatches(limits.MaxPointsPerRequest, limits, conditions?.CalculateSize() ?? 0))
            {
                if (sent.Count == (keepsOrder ? 1 : RequestsInFlight)) await sent.Dequeue();
                sent.Enqueue(SendAsync(batch, progress, stop.Token));
            }
            while (sent.Count > 0) await sent.Dequeue();
            return (_stored, progress.Count - _stored);
        }
        catch
        {
            await stop.CancelAsync();
            await Task.WhenAll(sent).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (_stored > 0) invocation.Say($"At least {Units.Count(_stored, "row")} went in. Running the import again is safe.");
            throw;
        }
    }

    private static Row Prefixed(Row row, string prefix)
    {
        row.Point.Id = prefix + row.Point.Id;
        return row;
    }

    private async Task<long> StoreAsync(List<Point> points, CancellationToken stop)
    {
        if (conditions is null)
        {
            await connection.Points.UpsertAsync(new() { Collection = collection, Points = { points } }, cancellationToken: stop);
            return points.Count;
        }
        var change = new Change { Upsert = new(conditions) { Points = { points } } };
        var request = new WriteRequest { Collection = collection, Changes = { change } };
        return (long)(await connection.Points.WriteAsync(request, cancellationToken: stop)).Counts[0];
    }

    private async Task SendAsync(List<Row> batch, ProgressBar progress, CancellationToken stop)
    {
        try
        {
            Interlocked.Add(ref _stored, await StoreAsync(batch.ConvertAll(row => row.Point), stop));
            progress.Add(batch.Count);
        }
        catch (RpcException error) when (error.StatusCode == StatusCode.InvalidArgument)
        {
            throw RowBatches.Blame(error, batch, reader) ?? new BadFileException(error.Status.Detail)
                .At($"the batch that starts at {reader.Describe(batch[0].Place)}");
        }
    }
}
