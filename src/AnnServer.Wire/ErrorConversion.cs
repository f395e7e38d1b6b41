using System.Collections.Frozen;
using System.Globalization;
using System.Text.Json;
using AnnServer.Client.Internal;
using AnnServer.Engine;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Google.Rpc;
using Grpc.Core;

namespace AnnServer.Wire;

/// <summary>A failure as a gRPC status, with its reason and its field in the standard details of <c>google.rpc</c>.</summary>
internal static class ErrorConversion
{
    private const string DetailsTrailer = "grpc-status-details-bin";
    private const string Domain = "annserver";

    private static readonly FrozenDictionary<string, ErrorReason> ReasonsByName =
        System.Enum.GetValues<ErrorReason>().ToFrozenDictionary(ToWire);

    public static string ToWire(this ErrorReason reason) => JsonNamingPolicy.SnakeCaseUpper.ConvertName(reason.ToString());

    public static StatusCode ToWire(this ErrorKind kind) => kind switch
    {
        ErrorKind.InvalidArgument => StatusCode.InvalidArgument,
        ErrorKind.FailedPrecondition => StatusCode.FailedPrecondition,
        ErrorKind.Unauthenticated => StatusCode.Unauthenticated,
        ErrorKind.PermissionDenied => StatusCode.PermissionDenied,
        ErrorKind.NotFound => StatusCode.NotFound,
        ErrorKind.AlreadyExists => StatusCode.AlreadyExists,
        ErrorKind.ResourceExhausted => StatusCode.ResourceExhausted,
        ErrorKind.Unavailable => StatusCode.Unavailable,
        ErrorKind.DeadlineExceeded => StatusCode.DeadlineExceeded,
        ErrorKind.Cancelled => StatusCode.Cancelled,
        ErrorKind.DataLoss => StatusCode.DataLoss,
        _ => StatusCode.Internal,
    };

    /// <summary>The status keeps the failure as its cause, which is never sent.</summary>
    public static RpcException ToWire(this EngineException failure)
    {
        var code = failure.Kind.ToWire();
        var details = new Google.Rpc.Status { Code = (int)code, Message = failure.Message };
        details.Details.Add(Any.Pack(new ErrorInfo { Reason = failure.Reason.ToWire(), Domain = Domain }));
        if (failure.Field is { } field)
        {
            var problem = failure.Problem ?? failure.Message;
            var violation = new BadRequest.Types.FieldViolation { Field = field, Description = problem };
            details.Details.Add(Any.Pack(new BadRequest { FieldViolations = { violation } }));
        }

        Metadata trailers = new() { { DetailsTrailer, details.ToByteArray() } };
        if (failure.RetryAfter is { } wait)
            trailers.Add(ErrorDetails.RetryTrailer, wait.TotalMilliseconds.ToString("F0", CultureInfo.InvariantCulture));
        return new RpcException(new Grpc.Core.Status(code, failure.Message, failure), trailers);
    }

    /// <summary>Another node's refusal of a request.</summary>
    public static EngineException ToModel(this RpcException refusal)
    {
        var violation = refusal.Violation();
        return new(ReasonOf(refusal), refusal.Status.Detail, refusal)
        {
            Field = violation?.Field,
            Problem = violation?.Description,
            RetryAfter = refusal.RetryAfter(),
        };
    }

    /// <summary>Null if this release does not know it.</summary>
    public static ErrorReason? ParseReason(string name) => ReasonsByName.TryGetValue(name, out var known) ? known : null;

    // A node of another release may give no reason, or one that this node does not know.
    private static ErrorReason ReasonOf(RpcException refusal) => refusal.StatusCode switch
    {
        _ when ParseReason(refusal.Reason() ?? "") is { } known => known,
        StatusCode.InvalidArgument => ErrorReason.InvalidField,
        StatusCode.FailedPrecondition => ErrorReason.UnsupportedByMetric,
        StatusCode.ResourceExhausted => ErrorReason.OutOfMemory,
        _ => ErrorReason.Internal,
    };
}
