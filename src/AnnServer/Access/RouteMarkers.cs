namespace AnnServer.Access;

/// <summary>
/// Marks a route that shows nothing of any collection. Other routes are closed to keys that are limited to some.
/// </summary>
internal sealed class OpenToEveryKey
{
    public static OpenToEveryKey Instance { get; } = new();
}

/// <summary>
/// Marks a page that is the same for everybody and asks for the key itself. A browser that comes without one gets it as the body
/// of the 401, since a navigation cannot carry a key.
/// </summary>
internal sealed class RefusalPage(RequestDelegate write)
{
    /// <summary>It leaves the status as it finds it.</summary>
    public RequestDelegate Write => write;
}
