using AnnServer.Access;
using AnnServer.Admission;
using AnnServer.Engine;
using Grpc.Core;

namespace AnnServer.Operations;

/// <summary>What is known of one call. It is a feature of the request, and is complete once the pipeline returns.</summary>
internal sealed class CallRecord(HttpContext http, string method, Operation? operation, bool isGrpc)
{
    public HttpContext Http => http;

    /// <summary>Such as <c>annserver.v1.SearchService/Search</c>.</summary>
    public string Method => method;

    /// <summary>Null for gRPC's health and reflection.</summary>
    public Operation? Operation => operation;

    public bool IsGrpc => isGrpc;

    /// <summary>Null where no key is asked for.</summary>
    public Caller? Caller { get; set; }

    /// <summary>The memory that it has reserved. It is set before the request's first byte is read.</summary>
    public MemoryTicket Ticket
    {
        get => field ?? throw new InvalidOperationException("The call has not been admitted.");
        set;
    }

    /// <summary>The first that the request names. It is the caller's text: there may be no such collection.</summary>
    public string? Collection { get; set; }

    public StatusCode Code { get; private set; }

    /// <summary>Null unless the server failed it.</summary>
    public ErrorReason? Reason { get; private set; }

    public void Finish(Status status)
    {
        Code = status.StatusCode;
        Reason = (status.DebugException as EngineException)?.Reason;
    }
}
