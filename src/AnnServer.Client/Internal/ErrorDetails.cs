using System.Globalization;
using Google.Protobuf;
using Google.Rpc;
using Grpc.Core;

namespace AnnServer.Client.Internal;

/// <summary>Reads what a failure says to programs. Its message is for people, and no program should match it.</summary>
internal static class ErrorDetails
{
    /// <summary>The trailer that gRPC's own retry policies obey.</summary>
    public const string RetryTrailer = "grpc-retry-pushback-ms";

    /// <summary>Such as <c>REPLY_TOO_LARGE</c>. Null if the failure did not come from the server.</summary>
    public static string? Reason(this RpcException error) => error.Detail<ErrorInfo>()?.Reason;

    /// <summary>Null if no one field of the request is at fault.</summary>
    public static BadRequest.Types.FieldViolation? Violation(this RpcException error) =>
        error.Detail<BadRequest>()?.FieldViolations.FirstOrDefault();

    /// <summary>Null unless the server has asked for a wait.</summary>
    public static TimeSpan? RetryAfter(this RpcException error) =>
        int.TryParse(error.Trailers.GetValue(RetryTrailer), NumberStyles.None, CultureInfo.InvariantCulture, out var milliseconds)
            ? TimeSpan.FromMilliseconds(milliseconds)
            : null;

    private static T? Detail<T>(this RpcException error)
        where T : class, IMessage<T>, new() => error.Trailers.GetRpcStatus(ignoreParseError: true)?.GetDetail<T>();
}
