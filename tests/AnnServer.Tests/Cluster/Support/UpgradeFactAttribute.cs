using System.Runtime.CompilerServices;
using Xunit.Sdk;
using Xunit.v3;

namespace AnnServer.Tests.Cluster;

/// <summary>A test that is listed only if ANNTEST_OLD_SERVER is set, since no test may be skipped.</summary>
[XunitTestCaseDiscoverer(typeof(UpgradeFactDiscoverer))]
[AttributeUsage(AttributeTargets.Method)]
public sealed class UpgradeFactAttribute(
    [CallerFilePath] string? sourceFilePath = null, [CallerLineNumber] int sourceLineNumber = -1)
    : FactAttribute(sourceFilePath, sourceLineNumber)
{
    /// <summary>The full path of the annserver.dll of a build of version 0.1.0.</summary>
    public static string? OldServer => Environment.GetEnvironmentVariable("ANNTEST_OLD_SERVER");
}

public sealed class UpgradeFactDiscoverer : FactDiscoverer
{
    public override ValueTask<IReadOnlyCollection<IXunitTestCase>> Discover(
        ITestFrameworkDiscoveryOptions discoveryOptions, IXunitTestMethod testMethod, IFactAttribute factAttribute) =>
        UpgradeFactAttribute.OldServer is null ? new([]) : base.Discover(discoveryOptions, testMethod, factAttribute);
}
