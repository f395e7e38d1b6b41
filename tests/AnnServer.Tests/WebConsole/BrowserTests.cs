using AnnServer.Tests.Clients;

namespace AnnServer.Tests.WebConsole;

[Collection(nameof(StrictServer))]
public sealed class BrowserTests(StrictServer locked)
{
    /// <summary>The scenarios are in Browser/console.test.mjs, and share one browser.</summary>
    [Fact]
    public async Task The_console_works_in_Chromium_with_and_without_a_key()
    {
        var start = OtherPrograms.Node("tests/AnnServer.Tests/WebConsole/Browser/console.test.mjs");
        start.Environment["CHROMIUM"] = OtherPrograms.Find("chromium");
        await using var demo = await ServerProcess.StartNewAsync("--demo");
        await Expect.EventuallyAsync(() => Task.Run(() => Assert.Contains("Ctrl+C", demo.Output)));
        await new TestCollection(demo.Connection, "fashion-demo").SettleAsync();

        start.Environment["DEMO_URL"] = $"{demo.HttpAddress}";
        start.Environment["LOCKED_URL"] = $"{locked.Process.HttpAddress}";
        start.Environment["LOCKED_KEY"] = StrictServer.Key;
        Assert.Matches(@"pass [1-9]\d*\s+\S+ fail 0", await OtherPrograms.RunAsync(start));
    }
}
