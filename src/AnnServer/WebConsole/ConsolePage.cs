using System.Security.Cryptography;
using System.Text;
using AnnServer.Operations;

namespace AnnServer.WebConsole;

/// <summary>
/// The console, as one response with its styles and scripts inline. A browser cannot send a key for a page's assets, so any
/// separate one would need a route that is open to all.
/// </summary>
internal sealed class ConsolePage
{
    private static readonly string[] Styles = ["theme.css", "layout.css", "results.css", "cluster.css"];

    /// <summary>They share one scope, in this order.</summary>
    private static readonly string[] Scripts =
    [
        "dom.js", "format.js", "api.js", "query.js", "collections.js", "hits.js", "charts.js", "search.js", "cluster.js",
        "main.js",
    ];

    private static readonly Lazy<ConsolePage> Assembled = new(() => new());

    private readonly byte[] _html;
    private readonly string _policy;

    private ConsolePage()
    {
        var style = string.Concat(Styles.Select(Read));
        var script = string.Concat(Scripts.Select(Read));
        _html = Encoding.UTF8.GetBytes(Read("page.html")
            .Replace("<style></style>", $"<style>{style}</style>", StringComparison.Ordinal)
            .Replace("></script>", $">{script}</script>", StringComparison.Ordinal));
        _policy = $"default-src 'none'; script-src {HashOf(script)}; style-src {HashOf(style)}; connect-src 'self'; "
            + "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
            + "require-trusted-types-for 'script'; trusted-types 'none'";
    }

    public static void MapTo(IEndpointRouteBuilder routes) =>
        routes.MapMethods("/", [HttpMethods.Get, HttpMethods.Head], WriteAsync)
            .WithMetadata(EndpointDescriptor.ForPage(WriteAsync));

    private static Task WriteAsync(HttpContext http)
    {
        var page = Assembled.Value;
        var response = http.Response;
        response.ContentType = "text/html; charset=utf-8";
        response.ContentLength = page._html.Length;
        response.Headers.ContentSecurityPolicy = page._policy;
        response.Headers.XContentTypeOptions = "nosniff";
        response.Headers.CacheControl = "no-store";
        return response.Body.WriteAsync(page._html, http.RequestAborted).AsTask();
    }

    /// <summary>A browser turns every line ending into a line feed before it hashes.</summary>
    private static string Read(string name)
    {
        using var reader = new StreamReader(typeof(ConsolePage).Assembly.GetManifestResourceStream($"console/{name}")!);
        return reader.ReadToEnd().ReplaceLineEndings("\n");
    }

    private static string HashOf(string text) =>
        $"'sha256-{Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(text)))}'";
}
