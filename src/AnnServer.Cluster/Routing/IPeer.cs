namespace AnnServer.Cluster.Routing;

/// <summary>The shards of one node, which may be this one. UNAVAILABLE means that another should be tried.</summary>
internal interface IPeer
{
    Task<ReadReply> ReadAsync(ReadCall call, CancellationToken cancellation);

    IAsyncEnumerable<ScanReply> ScanAsync(ScanCall call, CancellationToken cancellation);
}
