namespace AnnServer.VectorData.Internal;

internal static class Services
{
    /// <summary>The name by which telemetry and exceptions know this kind of store.</summary>
    public const string System = "annserver";

    public static object? Find(Type serviceType, object? serviceKey, params object[] candidates)
    {
        ArgumentNullException.ThrowIfNull(serviceType);
        return serviceKey is null ? Array.Find(candidates, serviceType.IsInstanceOfType) : null;
    }
}
