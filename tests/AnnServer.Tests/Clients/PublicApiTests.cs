using System.Reflection;
using System.Text.RegularExpressions;
using AnnServer.Client;
using AnnServer.VectorData;

namespace AnnServer.Tests.Clients;

public sealed partial class PublicApiTests
{
    private const BindingFlags Declared =
        BindingFlags.Public | BindingFlags.Instance | BindingFlags.Static | BindingFlags.DeclaredOnly;

    /// <summary>PublicApi.txt may gain lines, but never change or lose one. The protos govern the generated types.</summary>
    [Theory]
    [InlineData(typeof(AnnServerClient))]
    [InlineData(typeof(AnnServerVectorStore))]
    public void A_package_shows_exactly_what_it_has_promised(Type inPackage)
    {
        var actual = inPackage.Assembly.GetExportedTypes().Where(type => type.Namespace != "AnnServer.V1")
            .SelectMany(type => type.GetMembers(Declared).OfType<MethodBase>().Select(Describe)
                .Prepend($"{type} : {Name(type.BaseType!)}"))
            .Order(StringComparer.Ordinal).ToArray();
        var promised = File.ReadAllLines(Repository.PathOf($"src/{inPackage.Assembly.GetName().Name}/PublicApi.txt"));

        var changes = promised.Except(actual).Select(line => $"- {line}")
            .Concat(actual.Except(promised).Select(line => $"+ {line}"));
        Assert.True(!changes.Any(), string.Join('\n', changes.Prepend("The public API differs from PublicApi.txt:")));
    }

    private static string Describe(MethodBase method)
    {
        var parameters = method.GetParameters().Select(parameter =>
            $"{Name(parameter.ParameterType)} {parameter.Name}"
            + (parameter.IsOptional ? $" = {parameter.DefaultValue ?? "default"}" : ""));
        var returned = (method as MethodInfo)?.ReturnType ?? method.DeclaringType!;
        return $"{method.DeclaringType!.Name}.{method.Name}({string.Join(", ", parameters)}) -> {Name(returned)}";
    }

    private static string Name(Type type) => NamespacesAndArity().Replace(type.ToString(), "");

    [GeneratedRegex(@"\w+\.|`\d+")]
    private static partial Regex NamespacesAndArity();
}
