using System.Diagnostics;
using Xunit.Sdk;

namespace AnnServer.Tests.Support;

internal static class Expect
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    /// <summary>The call fails with this code, and its message has each of the fragments.</summary>
    public static async Task StatusAsync(StatusCode code, Task call, params string[] fragments)
    {
        var status = (await Assert.ThrowsAsync<RpcException>(() => call)).Status;
        Assert.True(status.StatusCode == code, $"Expected {code}, got {status.StatusCode}: {status.Detail}");
        Mentions(status.Detail, fragments);
    }

    /// <summary>The call fails with this code and this reason.</summary>
    public static async Task ReasonAsync(StatusCode code, string reason, Task call)
    {
        var failure = await Assert.ThrowsAsync<RpcException>(() => call);
        var actual = failure.GetRpcStatus()?.GetDetail<Google.Rpc.ErrorInfo>()?.Reason;
        Assert.True((failure.StatusCode, actual) == (code, reason), $"Expected {reason}, got {actual}: {failure.Status}");
    }

    public static Task InvalidAsync(Task call, params string[] fragments) =>
        StatusAsync(StatusCode.InvalidArgument, call, fragments);

    /// <summary>The program ends by itself with this code, prints each of the fragments, and shows no stack trace.</summary>
    public static async Task RefusalAsync(int exitCode, ProcessStartInfo start, params string[] fragments)
    {
        await using var process = new ChildProcess(start);
        var actual = await process.WaitForExitAsync();
        Assert.True(actual == exitCode, $"Expected exit code {exitCode}, got {actual}: {process.Output}");
        Mentions(process.Output, fragments);
        Assert.DoesNotContain("   at ", process.Output);
        Assert.DoesNotContain("Exception", process.Output);
    }

    /// <summary>Repeats the assertion until it holds.</summary>
    public static async Task EventuallyAsync(Func<Task> assertion)
    {
        for (var waited = Stopwatch.StartNew(); ; await Task.Delay(100, Cancellation))
        {
            try
            {
                await assertion();
                return;
            }
            catch (XunitException) when (waited.Elapsed < Patience)
            {
            }
        }
    }

    public static void SameHits(IList<Hit> expected, IList<Hit> actual)
    {
        Assert.Equal(expected.Ids(), actual.Ids());
        foreach (var (wanted, found) in expected.Zip(actual))
            Assert.Equal(wanted.Distance, found.Distance, tolerance: 1e-5 * Math.Abs(wanted.Distance) + 1e-6);
    }

    private static void Mentions(string text, string[] fragments) => Assert.All(fragments, fragment =>
        Assert.True(text.Contains(fragment, StringComparison.Ordinal), $"<{fragment}> is not in: {text}"));
}
