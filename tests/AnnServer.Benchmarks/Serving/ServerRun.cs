using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Serving.Sections;
using AnnServer.Testing;
using Grpc.Core;

namespace AnnServer.Benchmarks.Serving;

internal enum ServerSection
{
    /// <summary>The load and the first searches, which run whatever else is chosen.</summary>
    Load,
    Batches,
    Clients,
    Filters,
    Restart,
    Disk,
    Writes,
}

/// <summary>The <c>server</c> mode: one load of a real server process, which every section shares.</summary>
internal static class ServerRun
{
    private static readonly int[] BatchSizes = [1, Driver.Batch];

    /// <summary>However the run ends, the server is killed and its data deleted.</summary>
    public static async Task<ServerResult> RunAsync(
        Experiment experiment, ServerSection[] sections, NearSettings? near, CancellationToken cancellation)
    {
        await using var server = await ServerProcess.StartNewAsync();
        try
        {
            var set = new ServedSet(server, experiment, hasSlots: sections.Contains(ServerSection.Filters));
            return await MeasureAsync(set, sections, near).WaitAsync(cancellation);
        }
        catch (RpcException error)
        {
            throw new BenchmarkException($"A call failed with {error.StatusCode}: {error.Status.Detail}\n{server.Output}", error);
        }
    }

    private static async Task<ServerResult> MeasureAsync(ServedSet set, ServerSection[] sections, NearSettings? near)
    {
        var load = await Loading.MeasureAsync(set);
        var result = new ServerResult(Provenance.Now(), set.Experiment.Facts, set.Experiment.K, set.HasSlots, load);
        result.States.Add(await ServingState.MeasureAsync(set, "Loaded"));
        await SearchAsync(set, sections, near, result);
        await RestartAsync(set, sections, result);

        // Last, because it leaves deleted rows behind.
        if (sections.Contains(ServerSection.Writes))
            foreach (var batch in BatchSizes) result.Writes.Add(await Interference.MeasureAsync(set, batch));
        return result;
    }

    private static async Task SearchAsync(ServedSet set, ServerSection[] sections, NearSettings? near, ServerResult result)
    {
        if (sections.Contains(ServerSection.Batches)) result.Batching = await Batching.MeasureAsync(set);
        if (sections.Contains(ServerSection.Clients))
            foreach (var batch in BatchSizes) result.Clients.Add(await Concurrency.MeasureAsync(set, batch));
        if (sections.Contains(ServerSection.Filters)) result.Filters = await Filtering.MeasureAsync(set);
        if (near is not null) result.Near = await NearSearch.MeasureAsync(set, near);
    }

    private static async Task RestartAsync(ServedSet set, ServerSection[] sections, ServerResult result)
    {
        if (sections.Contains(ServerSection.Restart)) await AddStateAsync("Restarted", vectorsOnDisk: false);
        if (!sections.Contains(ServerSection.Disk)) return;
        await AddStateAsync("Vectors on disk", vectorsOnDisk: true);
        if (sections.Contains(ServerSection.Writes)) await ServingState.RestartAsync(set, vectorsOnDisk: false);

        async Task AddStateAsync(string name, bool vectorsOnDisk) =>
            result.States.Add(await ServingState.MeasureAsync(set, name, await ServingState.RestartAsync(set, vectorsOnDisk)));
    }
}
