using AnnServer.Testing;

namespace AnnServer.Benchmarks.Serving.Sections;

/// <summary>Two clients, each on a connection of its own, against one.</summary>
internal sealed record Concurrency(int Batch, Sample OneClient, Sample TwoClients)
{
    private const double Seconds = 1.5;

    public static async Task<Concurrency> MeasureAsync(ServedSet set, int batch)
    {
        Progress.Note($"Two clients against one, {batch} to a request");
        using var connection = new ServerConnection(set.Server.Connection.Address);
        var second = set.ClientOn(connection, ServedSet.DefaultAccuracy, filter: null);
        await second(0, 1);
        var samples = await Sample.InterleaveAsync(set.Experiment.Rounds,
            () => set.Driver.ForAsync(Seconds, batch, set.Client),
            () => set.Driver.ForAsync(Seconds, batch, set.Client, second));
        return new Concurrency(batch, samples[0], samples[1]);
    }
}
