using System.Net;
using AnnServer.Engine;

namespace AnnServer.Access;

/// <summary>Where no key is asked for, keeps a page from another site from using its visitor's place on the network.</summary>
internal static class BrowserGuard
{
    /// <exception cref="EngineException"/>
    public static void Check(HttpRequest request, bool listensOnLoopback, bool isPage, bool isCall = false)
    {
        var origin = request.Headers.Origin;
        var isSameOrigin =
            origin.Count == 0 || $"{request.Scheme}://{request.Host}".Equals(origin, StringComparison.OrdinalIgnoreCase);
        // Images and scripts are fetched with no Origin. Following a link to the console is harmless.
        if (!isSameOrigin || (!isPage && request.Headers["Sec-Fetch-Site"] is ["cross-site" or "same-site"]))
            throw new EngineException(ErrorReason.OriginNotAllowed, "Requests from the pages of another origin are refused.");

        // After DNS rebinding, the page is of the same origin, and only its site's name gives it away. Under TLS that name
        // fails the handshake, and browsers do not speak HTTP/2 in the clear.
        if (request.IsHttps || HttpProtocol.IsHttp2(request.Protocol) || IsBeyondDns(request.Host.Host)) return;
        // Beyond loopback, programs use real names. A browser sends Origin with every POST, but some of Qdrant's calls are GETs.
        var isBrowsersGet = isCall && HttpMethods.IsGet(request.Method) && LooksLikeBrowser(request.Headers);
        if (listensOnLoopback || origin.Count > 0 || isBrowsersGet)
        {
            throw new EngineException(ErrorReason.OriginNotAllowed,
                "With no API key set, reach this server by localhost or by its IP address. To use another name, set a key.");
        }
    }

    // A page can withhold its Referer, and only some browsers let it change the User-Agent.
    private static bool LooksLikeBrowser(IHeaderDictionary headers) =>
        headers.Referer.Count > 0 || headers.UserAgent.ToString().StartsWith("Mozilla/", StringComparison.Ordinal);

    private static bool IsBeyondDns(string host) =>
        host.Equals("localhost", StringComparison.OrdinalIgnoreCase) || IPAddress.TryParse(host, out _);
}
