using AnnServer.V1;
using Grpc.Core;

namespace AnnServer.Client.Internal;

/// <summary>
/// Whether, and when, one call is sent again. gRPC's own policy goes by the status alone, so it cannot tell overload from a full
/// disk, and it gives up on any request over a megabyte.
/// </summary>
internal sealed class RetryRule(int maxRetries, bool isRepeatable, CallOptions call)
{
    public static readonly TimeSpan FirstWait = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(5);

    private int _retries;

    /// <summary>Has the last word on each retry that the rule would make.</summary>
    public Func<RpcException, bool> Approves { get; init; } = _ => true;

    /// <summary>
    /// Whether a request may arrive twice. A second delete by filter could remove newer points, a second DeleteCollection a newer
    /// collection, and a second CreateCollection would report its own success as a failure. In a second Write, conditions and
    /// later changes would see what the first did. An idempotency key changes none of this, since a lone server ignores it.
    /// </summary>
    public static bool IsRepeatable(object request) => request
        is GetCollectionRequest or ListCollectionsRequest or PlanIndexRequest or GetLimitsRequest or GetClusterRequest
        or GetRequest or ExportRequest or UpsertRequest or DeleteRequest { Ids: not null }
        or CountRequest or FacetRequest or ScrollRequest or QueryRequest
        or WriteRequest
        {
            Changes: [{ Upsert: { IfAbsent: false, IfPresent: false, IfMatches: null } }
                or { Delete: { Ids: not null, Filter: null } } or { Patch.Points: { Ids: not null, Filter: null } }],
        }
        or SearchRequest or FindNearRequest or FindWithinRequest or FindPairsRequest or InspectIndexRequest
        or MapKernelRequest or HashFeaturesRequest or EncodeMatrixRequest;

    /// <summary>Waits for the next attempt, or returns false if there is to be none.</summary>
    /// <exception cref="OperationCanceledException">The caller has cancelled.</exception>
    public async Task<bool> WaitAsync(RpcException error, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        if (NextWait(error) is not { } wait || DateTime.UtcNow + wait >= call.Deadline) return false;
        await Task.Delay(wait, cancellation).ConfigureAwait(false);
        return true;
    }

    internal TimeSpan? NextWait(RpcException error)
    {
        var pushback = error.RetryAfter();

        // An overloaded server has done nothing with the request, so any request may follow its pushback.
        var isWorthRetrying = error.StatusCode == StatusCode.ResourceExhausted
            ? pushback is not null
            : error.StatusCode == StatusCode.Unavailable && isRepeatable;

        // By gRPC's convention, a pushback that is not a count of milliseconds forbids a retry.
        var isForbidden = pushback is null && error.Trailers.Get(ErrorDetails.RetryTrailer) is not null;
        if (!isWorthRetrying || isForbidden || _retries >= maxRetries || !Approves(error)) return null;

        // The random part keeps clients that failed together from returning together.
        var backoff = Math.Min(FirstWait.TotalMilliseconds * Math.Pow(2, _retries++), LongestWait.TotalMilliseconds);
        return pushback.GetValueOrDefault() + TimeSpan.FromMilliseconds(backoff * (1 + Random.Shared.NextDouble()) / 2);
    }
}
