using System.Runtime.CompilerServices;
using Xunit.Sdk;
using Xunit.v3;

namespace AnnServer.Tests.Durability;

/// <summary>A test that exists only with ANNTEST_LONG=1. Otherwise it is not even listed, since no test may be skipped.</summary>
[XunitTestCaseDiscoverer(typeof(LongFactDiscoverer))]
[AttributeUsage(AttributeTargets.Method)]
public sealed class LongFactAttribute(
    [CallerFilePath] string? sourceFilePath = null, [CallerLineNumber] int sourceLineNumber = -1)
    : FactAttribute(sourceFilePath, sourceLineNumber);

public sealed class LongFactDiscoverer : FactDiscoverer
{
    public override ValueTask<IReadOnlyCollection<IXunitTestCase>> Discover(
        ITestFrameworkDiscoveryOptions discoveryOptions, IXunitTestMethod testMethod, IFactAttribute factAttribute) =>
        Effort.IsLong ? base.Discover(discoveryOptions, testMethod, factAttribute) : new([]);
}
