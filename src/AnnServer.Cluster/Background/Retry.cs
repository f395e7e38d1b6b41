namespace AnnServer.Cluster.Background;

internal static class Retry
{
    public static readonly TimeSpan Delay = TimeSpan.FromMilliseconds(100);

    /// <summary>Repeats an attempt while it fails with UNAVAILABLE, until <see cref="ClusterErrors.Patience"/> is over.</summary>
    public static async Task<T> WhileUnavailableAsync<T>(
        Func<Task<T>> attempt, TimeProvider clock, CancellationToken cancellation)
    {
        var start = clock.GetTimestamp();
        while (true)
        {
            try
            {
                return await attempt();
            }
            catch (EngineException failure) when (failure.IsUnavailable() && clock.GetElapsedTime(start) < ClusterErrors.Patience)
            {
                await Task.Delay(Delay, clock, cancellation);
            }
        }
    }
}
