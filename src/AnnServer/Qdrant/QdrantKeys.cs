namespace AnnServer.Qdrant;

internal static class QdrantKeys
{
    /// <summary>Qdrant's clients send their key as <c>api-key</c>. From here on it is a bearer token like any other.</summary>
    public static Task AcceptHeader(HttpContext http, RequestDelegate next)
    {
        var headers = http.Request.Headers;
        if (headers["api-key"] is [{ Length: > 0 } key]) headers.Authorization = $"Bearer {key}";
        return next(http);
    }
}
