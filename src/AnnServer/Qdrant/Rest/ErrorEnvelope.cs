using System.Text.Json.Nodes;
using AnnServer.Rpc;
using Grpc.Core;

namespace AnnServer.Qdrant.Rest;

/// <summary>Answers a request to either of Qdrant's ports with a failure.</summary>
internal static class ErrorEnvelope
{
    public static Task WriteAsync(HttpContext http, RpcException failure)
    {
        var isInvalid = Refusals.IsInvalid(failure.Status.DebugException);
        var status = isInvalid ? StatusCodes.Status422UnprocessableEntity : StatusReply.HttpStatusOf(failure.StatusCode);
        var kind = isInvalid ? "Validation error: " : failure.StatusCode == StatusCode.NotFound ? "Not found: " : "";
        var body = new JsonObject { ["status"] = new JsonObject { ["error"] = kind + failure.Status.Detail }, ["time"] = 0 };
        return StatusReply.WriteAsync(http, failure, status, _ => body.ToJsonString(StatusReply.Readable));
    }
}
