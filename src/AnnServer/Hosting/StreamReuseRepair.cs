using System.Reflection;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace AnnServer.Hosting;

/// <summary>
/// Works around dotnet/aspnetcore#53736. A window update that races with the end of a large HTTP/2 reply can leave the stream
/// marked as queued for writing. Kestrel then reuses the stream without clearing the mark, so the next reply is never sent.
/// No setting turns the reuse off. Clearing the mark as a request starts costs at most one idle turn of the write loop.
/// </summary>
internal static class StreamReuseRepair
{
    private static readonly FieldInfo? Output = Find("Http2Stream", "_http2Output");
    private static readonly FieldInfo? IsQueued = Find("Http2OutputProducer", "_isScheduled");

    /// <summary>Does nothing on a Kestrel that lacks these fields; a test notices that.</summary>
    public static void UseStreamReuseRepair(this IApplicationBuilder application) => application.Use(next => http =>
    {
        Mark(http, isQueued: false);
        return next(http);
    });

    /// <summary>False if the request is not on one of Kestrel's HTTP/2 streams.</summary>
    public static bool Mark(HttpContext http, bool isQueued)
    {
        if (IsQueued is null || Output?.DeclaringType?.IsInstanceOfType(http.Features) != true) return false;
        IsQueued.SetValue(Output.GetValue(http.Features), isQueued);
        return true;
    }

    private static FieldInfo? Find(string type, string field) => typeof(KestrelServer).Assembly
        .GetType($"Microsoft.AspNetCore.Server.Kestrel.Core.Internal.Http2.{type}")
        ?.GetField(field, BindingFlags.Instance | BindingFlags.NonPublic);
}
