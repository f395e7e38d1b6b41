using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using AnnServer.Client.Internal;
using AnnServer.Operations;
using Grpc.Core;

namespace AnnServer.Rpc;

/// <summary>Answers a request with a failure, in the protocol that it came in.</summary>
internal static class StatusReply
{
    // Messages quote what callers sent, and are read in terminals. No page embeds them, and no browser may take one for a page.
    public static readonly JsonSerializerOptions Readable = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static bool IsGrpc(this HttpRequest request) =>
        request.ContentType is { } type && type.StartsWith("application/grpc", StringComparison.OrdinalIgnoreCase);

    /// <summary>Nothing may have been sent yet.</summary>
    public static Task WriteAsync(HttpContext http, RpcException failure) =>
        WriteAsync(http, failure, HttpStatusOf(failure.StatusCode), ToJson);

    /// <summary>For another protocol's status and body. Over gRPC, neither counts.</summary>
    public static Task WriteAsync(HttpContext http, RpcException failure, int status, Func<RpcException, string> toJson)
    {
        http.Features.Get<CallRecord>()?.Finish(failure.Status);
        var response = http.Response;
        if (http.Request.IsGrpc())
        {
            response.ContentType = "application/grpc";
            response.Headers.GrpcStatus = failure.StatusCode.ToString("D");
            response.Headers.GrpcMessage = PercentEncode(failure.Status.Detail);
            foreach (var trailer in failure.Trailers)
                response.Headers[trailer.Key] = trailer.IsBinary ? Convert.ToBase64String(trailer.ValueBytes) : trailer.Value;
            return Task.CompletedTask;
        }

        if (failure.RetryAfter() is { } wait) response.Headers.RetryAfter = $"{Math.Ceiling(wait.TotalSeconds)}";
        if (failure.StatusCode == StatusCode.Unauthenticated) response.Headers.WWWAuthenticate = "Bearer";
        response.StatusCode = status;
        response.ContentType = "application/json";
        response.Headers.XContentTypeOptions = "nosniff";
        return response.WriteAsync(toJson(failure) + "\n");
    }

    public static string ToJson(RpcException failure)
    {
        var error = new JsonObject
        {
            ["code"] = JsonNamingPolicy.SnakeCaseUpper.ConvertName(failure.StatusCode.ToString()),
            ["message"] = failure.Status.Detail,
        };
        if (failure.Reason() is { } reason) error["reason"] = reason;
        if (failure.Violation() is { } violation) error["field"] = violation.Field;
        return error.ToJsonString(Readable);
    }

    public static int HttpStatusOf(StatusCode code) => code switch
    {
        StatusCode.InvalidArgument or StatusCode.FailedPrecondition or StatusCode.OutOfRange => StatusCodes.Status400BadRequest,
        StatusCode.Unauthenticated => StatusCodes.Status401Unauthorized,
        StatusCode.PermissionDenied => StatusCodes.Status403Forbidden,
        StatusCode.NotFound => StatusCodes.Status404NotFound,
        StatusCode.AlreadyExists or StatusCode.Aborted => StatusCodes.Status409Conflict,
        StatusCode.ResourceExhausted => StatusCodes.Status429TooManyRequests,
        StatusCode.Cancelled => StatusCodes.Status499ClientClosedRequest,
        StatusCode.Unimplemented => StatusCodes.Status501NotImplemented,
        StatusCode.Unavailable => StatusCodes.Status503ServiceUnavailable,
        StatusCode.DeadlineExceeded => StatusCodes.Status504GatewayTimeout,
        _ => StatusCodes.Status500InternalServerError,
    };

    private static string PercentEncode(string text) => string.Concat(Encoding.UTF8.GetBytes(text)
        .Select(unit => unit is >= (byte)' ' and <= (byte)'~' and not (byte)'%' ? $"{(char)unit}" : $"%{unit:X2}"));
}
