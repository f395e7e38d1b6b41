using System.Diagnostics;
using AnnServer.Testing;

namespace AnnServer.Benchmarks.Serving.Sections;

/// <summary>
/// One searching client: on an idle server, while a second client writes as fast as it can, and from then until nothing is
/// pending. The writer sends the set's own points again, so the true neighbours stay what they were.
/// </summary>
internal sealed record Interference(int Batch, Sample Idle, Sample Writing, Sample Settling, double PointsPerSecond)
{
    public const double WritingSeconds = 15;

    private const double IdleSeconds = 3;

    public static async Task<Interference> MeasureAsync(ServedSet set, int batch)
    {
        Progress.Note($"Searches during writes, {batch} to a request");
        await set.Driver.ForAsync(IdleSeconds, batch, set.Client);
        var idle = await set.Driver.ForAsync(IdleSeconds, batch, set.Client);

        // The two phases are marked afterwards, so that no pause between them hides the start of a merge.
        var writer = Task.Run(() => WriteAsync(set));
        var settled = Task.Run(async () =>
        {
            await writer;
            await set.SettleAsync();
        });
        var writing = await set.Driver.UntilAsync(writer, batch, set.Client);
        var settling = await set.Driver.UntilAsync(settled, batch, set.Client);
        await settled;
        return new Interference(batch, idle, writing(), settling(), await writer);
    }

    private static async Task<double> WriteAsync(ServedSet set)
    {
        using var connection = new ServerConnection(set.Server.Connection.Address);
        long written = 0;
        var clock = Stopwatch.StartNew();
        while (clock.Elapsed.TotalSeconds < WritingSeconds)
            written += await set.UpsertAsync(connection, (int)(written % set.Points.Count));
        return written / clock.Elapsed.TotalSeconds;
    }
}
