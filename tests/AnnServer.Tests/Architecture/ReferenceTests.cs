using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;

namespace AnnServer.Tests.Architecture;

/// <summary>Reads the compiled assemblies, so it sees what the code uses and not only what the projects declare.</summary>
public sealed class ReferenceTests
{
    /// <summary>Each project, and all that it may use. Each uses only those listed before it, so there is no cycle.</summary>
    private static readonly (string Project, string[] MayUse)[] Layers =
    [
        ("AnnServer.Lsh.Primitives", []),
        ("AnnServer.Storage", []),
        ("AnnServer.Client", []),
        ("AnnServer.Lsh.Features", ["Lsh.Primitives"]),
        ("AnnServer.Lsh", ["Lsh.Primitives", "Lsh.Features"]),
        ("AnnServer.VectorData", ["Client"]),
        ("AnnServer.Files", ["Lsh.Primitives", "Client"]),
        ("AnnServer.Engine", ["Lsh.Primitives", "Lsh.Features", "Lsh", "Storage"]),
        ("AnnServer.Wire", ["Lsh.Primitives", "Lsh.Features", "Lsh", "Client", "Engine"]),
        ("AnnServer.Cluster", ["Lsh.Primitives", "Lsh", "Storage", "Client", "Engine", "Wire"]),
    ];

    [Fact]
    public void References_point_one_way()
    {
        HashSet<string> below = [];
        foreach (var (project, mayUse) in Layers)
        {
            var allowed = mayUse.Select(name => $"AnnServer.{name}").ToHashSet();
            Assert.Subset(below, allowed);
            var used = AssembliesUsedBy(project).Where(name => name.StartsWith("annserver", StringComparison.OrdinalIgnoreCase));
            Assert.Subset(allowed, used.ToHashSet());
            below.Add(project);
        }

        var projects = Directory.GetDirectories(Repository.PathOf("src")).Select(Path.GetFileName);
        Assert.Equal(below.Append("AnnServer").Order(), projects.Order());
    }

    [Theory]
    [InlineData("AnnServer.Engine", "Google.Protobuf")]
    [InlineData("AnnServer.Engine", "Grpc")]
    [InlineData("AnnServer.Engine", "Microsoft.AspNetCore")]
    [InlineData("AnnServer.Cluster", "Microsoft.AspNetCore")]
    [InlineData("AnnServer.Wire", "NATS")]
    public void A_layer_knows_nothing_of_the_libraries_above_it(string project, string library) =>
        Assert.DoesNotContain(AssembliesUsedBy(project), name => name.StartsWith(library, StringComparison.Ordinal));

    [Fact]
    public void The_cluster_sees_shards_and_knows_no_particular_search()
    {
        var used = TypesUsedBy("AnnServer.Cluster");

        Assert.Contains("AnnServer.Engine.Sharding.Shard", used);
        string[] hidden =
        [
            "Database", "Collection", "CollectionState", "Writing.PointWriter", "Merging.Maintenance", "Model.SearchRequest",
            "Model.NearRequest", "Model.WithinRequest", "Model.InspectRequest",
        ];
        foreach (var name in hidden.Select(name => $"AnnServer.Engine.{name}"))
        {
            Assert.NotNull(typeof(Engine.Database).Assembly.GetType(name));
            Assert.DoesNotContain(name, used);
        }
    }

    [Theory]
    [InlineData("Rpc")]
    [InlineData("Gateway")]
    public void No_protocol_knows_whether_it_serves_a_cluster(string folder)
    {
        var sources = Directory.GetFiles(Repository.PathOf($"src/AnnServer/{folder}")).Select(File.ReadAllText).ToList();

        Assert.NotEmpty(sources);
        Assert.All(sources, source => Assert.DoesNotMatch(@"AnnServer\.Cluster|\b(Database|ICollections|Readiness)\b", source));
    }

    private static List<string> AssembliesUsedBy(string project) => Read(project, metadata =>
        metadata.AssemblyReferences.Select(handle => metadata.GetString(metadata.GetAssemblyReference(handle).Name)));

    private static List<string> TypesUsedBy(string project) => Read(project, metadata => metadata.TypeReferences
        .Select(metadata.GetTypeReference)
        .Select(type => $"{metadata.GetString(type.Namespace)}.{metadata.GetString(type.Name)}"));

    private static List<string> Read(string project, Func<MetadataReader, IEnumerable<string>> names)
    {
        using var assembly = new PEReader(File.OpenRead(Path.Combine(AppContext.BaseDirectory, $"{project}.dll")));
        return [.. names(assembly.GetMetadataReader())];
    }
}
