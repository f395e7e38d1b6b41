namespace AnnServer.Tests.Documents;

/// <summary>A server, or with ANNTEST_CLUSTER=1 a cluster, with an admin's key and two narrower ones.</summary>
public sealed class TenantServer : SharedServer
{
    public const string Admin = "admin-key-0123456789";

    /// <summary>Reads and writes the points whose tenant is "acme".</summary>
    public const string Acme = "acme-key-0123456789";

    /// <summary>An admin of the names "listed" and "listed-alias".</summary>
    public const string Limited = "limited-key-0123456789";

    public TenantServer() : base(["--api-keys", KeyFile], Admin)
    {
    }

    public static string KeyFile => Repository.PathOf("tests/AnnServer.Tests/Documents/Support/keys.json");
}
