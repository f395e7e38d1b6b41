using AnnServer.Access;
using AnnServer.Engine;
using AnnServer.Storage;
using Google.Protobuf.Reflection;
using Grpc.Core;

namespace AnnServer.Rpc;

/// <summary>
/// What is known of one RPC, over gRPC or as JSON. It is a feature of the request, and is complete once the pipeline returns.
/// </summary>
internal sealed class CallRecord(string method, MethodDescriptor? descriptor, bool isGrpc)
{
    /// <summary>Such as <c>annserver.v1.SearchService/Search</c>.</summary>
    public string Method => method;

    /// <summary>Null for health and reflection, which are not part of our contract.</summary>
    public MethodDescriptor? Descriptor => descriptor;

    public bool IsGrpc => isGrpc;

    /// <summary>Null where no key is asked for.</summary>
    public Caller? Caller { get; set; }

    /// <summary>The first that the request names. It is the caller's text: there may be no such collection.</summary>
    public string? Collection { get; set; }

    public StatusCode Code { get; private set; }

    /// <summary>Null unless the call was turned away for who sent it, or for want of room.</summary>
    public Refusal? Refusal { get; private set; }

    public void Finish(Status status)
    {
        Code = status.StatusCode;
        Refusal = status.DebugException switch
        {
            RefusalException refusal => refusal.Reason,
            EngineException { InnerException: DiskFullException } => Rpc.Refusal.Disk,
            _ => Code == StatusCode.ResourceExhausted ? Rpc.Refusal.Memory : null,
        };
    }
}
