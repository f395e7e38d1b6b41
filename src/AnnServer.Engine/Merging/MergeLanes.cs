using Microsoft.Extensions.Logging;

namespace AnnServer.Engine.Merging;

/// <summary>Sealing has threads of its own, so that no long merge holds it up.</summary>
internal sealed class MergeLanes(ILogger logger) : IDisposable
{
    public Lane Quick { get; } = new("Seal", Math.Max(1, Environment.ProcessorCount / 4), logger);

    /// <summary>At least two threads, so that one large collection does not hold up the rest.</summary>
    public Lane Slow { get; } = new("Merge", Math.Max(2, Environment.ProcessorCount / 4), logger);

    public void Dispose()
    {
        Quick.Dispose();
        Slow.Dispose();
    }
}
