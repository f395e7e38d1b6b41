using System.Net;
using AnnServer.Rpc;
using AnnServer.Settings;
using Microsoft.AspNetCore.Authorization;

namespace AnnServer.Access;

/// <summary>
/// The one check that every request to either port passes, before its body is read. Only a route that says so is open.
/// </summary>
internal sealed class AccessMiddleware(RequestDelegate next, ServerSettings settings, KeyRing keys)
{
    private const string Scheme = "Bearer ";

    public Task InvokeAsync(HttpContext http)
    {
        var route = http.GetEndpoint()?.Metadata ?? EndpointMetadataCollection.Empty;
        if (route.GetMetadata<IAllowAnonymous>() is not null) return next(http);
        if (settings.Access.ClientAuthorityFile is not null && http.Connection.ClientCertificate is null)
            throw new RefusalException(Refusal.Unauthenticated, "This server needs a client certificate.");

        var page = route.GetMetadata<RefusalPage>();
        if (!settings.Access.HasKeys)
        {
            BrowserGuard.Check(http.Request, IPAddress.IsLoopback(settings.Host), isPage: page is not null);
            return next(http);
        }

        if (KeyIn(http.Request) is not { } key) return page is null ? throw Missing() : AskForKeyAsync(http, page);
        var caller = new Caller(keys, ApiKey.DigestOf(key));
        // Which collections an RPC touches is known once it is parsed; ScopeCheck then checks those.
        var call = http.Features.Get<CallRecord>();
        if (call?.Descriptor is { } method) caller.Demand(RpcPolicy.Of(method).Role, []);
        else caller.Demand(Role.Read, page is null && route.GetMetadata<OpenToEveryKey>() is null ? null : []);
        call?.Caller = caller;
        return next(http);
    }

    private static string? KeyIn(HttpRequest request) =>
        request.Headers.Authorization is [{ } header] && header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase)
            ? header[Scheme.Length..].Trim()
            : null;

    private static RefusalException Missing() =>
        new(Refusal.Unauthenticated, "This server needs an API key, in the header `authorization: Bearer KEY`.");

    private static Task AskForKeyAsync(HttpContext http, RefusalPage page)
    {
        http.Response.StatusCode = StatusCodes.Status401Unauthorized;
        http.Response.Headers.WWWAuthenticate = Scheme.TrimEnd();
        return page.Write(http);
    }
}
