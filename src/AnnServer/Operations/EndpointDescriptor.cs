using AnnServer.Access;

namespace AnnServer.Operations;

/// <summary>What a route asks of its callers. Every route has one in its metadata, or the server does not start.</summary>
internal sealed class EndpointDescriptor
{
    private EndpointDescriptor(Role? role, bool needsAllCollections)
    {
        Role = role;
        NeedsAllCollections = needsAllCollections;
    }

    /// <summary>For health, which needs no key or certificate.</summary>
    public static EndpointDescriptor Public { get; } = new(role: null, needsAllCollections: false);

    /// <summary>For a route that shows nothing of any collection.</summary>
    public static EndpointDescriptor AnyKey { get; } = new(Access.Role.Read, needsAllCollections: false);

    /// <summary>For a route that shows something of every collection, and for a request that matches no route.</summary>
    public static EndpointDescriptor ReadsEverything { get; } = new(Access.Role.Read, needsAllCollections: true);

    /// <summary>Null if no key is needed.</summary>
    public Role? Role { get; }

    public bool NeedsAllCollections { get; }

    /// <summary>Null for a route that runs none, and so takes no lane and is not measured.</summary>
    public Operation? Operation { get; private init; }

    /// <summary>What metrics, traces and logs call a route with an operation.</summary>
    public string Name { get; private init; } = "";

    /// <summary>
    /// Writes a page that is the same for everybody and asks for the key itself. A browser that comes without a key gets it as
    /// the body of the 401, since a navigation cannot carry one.
    /// </summary>
    public RequestDelegate? Page { get; private init; }

    /// <summary>Its collections are checked by <see cref="OperationRunner"/>, once the request has been parsed.</summary>
    public static EndpointDescriptor For(Operation operation, string name) =>
        new(operation.Role, needsAllCollections: false) { Operation = operation, Name = name };

    /// <param name="write">It leaves the status as it finds it.</param>
    public static EndpointDescriptor ForPage(RequestDelegate write) =>
        new(Access.Role.Read, needsAllCollections: false) { Page = write };

    public static EndpointDescriptor Of(HttpContext http) =>
        http.GetEndpoint()?.Metadata.GetMetadata<EndpointDescriptor>() ?? ReadsEverything;

    /// <exception cref="InvalidOperationException">An endpoint has no descriptor.</exception>
    public static void CheckAll(IEnumerable<Endpoint> endpoints)
    {
        if (endpoints.FirstOrDefault(endpoint => endpoint.Metadata.GetMetadata<EndpointDescriptor>() is null) is { } bare)
            throw new InvalidOperationException($"The endpoint {bare.DisplayName} has no {nameof(EndpointDescriptor)}.");
    }
}
