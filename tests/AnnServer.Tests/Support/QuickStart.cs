using System.Runtime.CompilerServices;

namespace AnnServer.Tests.Support;

internal static class QuickStart
{
    /// <summary>Tests start many short-lived servers, for which optimising all the code at once does not pay.</summary>
    [ModuleInitializer]
    public static void Apply() => Environment.SetEnvironmentVariable("DOTNET_TC_QuickJit", "1");
}
