using System.Net;
using AnnServer.Engine;
using AnnServer.Operations;
using AnnServer.Settings;

namespace AnnServer.Access;

/// <summary>
/// The one check that every request to either port passes, before its body is read. Only a route that says so is open.
/// </summary>
internal sealed class AccessMiddleware(RequestDelegate next, ServerSettings settings, KeyRing keys)
{
    private const string Scheme = "Bearer ";

    public Task InvokeAsync(HttpContext http)
    {
        var route = EndpointDescriptor.Of(http);
        if (route.Role is not { } role) return next(http);
        if (settings.Access.ClientAuthorityFile is not null && http.Connection.ClientCertificate is null)
            throw new EngineException(ErrorReason.CertificateMissing, "This server needs a client certificate.");

        if (!settings.Access.HasKeys)
        {
            var isLocal = IPAddress.IsLoopback(settings.Host);
            BrowserGuard.Check(http.Request, isLocal, isPage: route.Page is not null, isCall: route.Operation is not null);
            return next(http);
        }

        if (KeyIn(http.Request) is not { } key) return route.Page is { } page ? AskForKeyAsync(http, page) : throw Missing();
        var caller = new Caller(keys, ApiKey.DigestOf(key));
        caller.Demand(role, route.NeedsAllCollections ? null : []);
        http.Features.Get<CallRecord>()?.Caller = caller;
        return next(http);
    }

    private static string? KeyIn(HttpRequest request) =>
        request.Headers.Authorization is [{ } header] && header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase)
            ? header[Scheme.Length..].Trim()
            : null;

    private static EngineException Missing() =>
        new(ErrorReason.KeyMissing, "This server needs an API key, in the header `authorization: Bearer KEY`.");

    private static Task AskForKeyAsync(HttpContext http, RequestDelegate page)
    {
        http.Response.StatusCode = StatusCodes.Status401Unauthorized;
        http.Response.Headers.WWWAuthenticate = Scheme.TrimEnd();
        return page(http);
    }
}
