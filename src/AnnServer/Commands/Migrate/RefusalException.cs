using System.Net;

namespace AnnServer.Commands;

/// <summary>A server will not take one request, so a migration names what it held and goes on with the rest.</summary>
internal sealed class RefusalException(HttpStatusCode status, string message) : IOException(message)
{
    public HttpStatusCode Status => status;
}
