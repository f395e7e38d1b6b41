using System.Diagnostics;
using System.Text.RegularExpressions;

namespace AnnServer.Tests.Hosting;

public sealed partial class DemoTests
{
    private const string LastLine = @"Ctrl\+C";

    [Fact]
    public async Task It_prints_true_neighbours_and_a_valid_request_and_leaves_nothing_behind()
    {
        using var scratch = new TemporaryDirectory();
        await using var demo = Start(scratch);
        await demo.WaitForOutputAsync(LastLine);
        using var connection = new ServerConnection((await ServerProcess.ReadAddressesAsync(demo)).Grpc);
        var collection = new TestCollection(connection, "fashion-demo");
        var images = await collection.ExportAsync();

        var printed = PrintedHit().Matches(demo.Output).Select(row => row.Value).ToList();
        var suggested = await collection.SearchAsync(
            SearchRequest.Parser.ParseJson(PrintedCommand().Match(demo.Output).Groups["json"].Value));

        Assert.Equal((3_000, "Ankle boot"), (images.Count, Label(images[0])));
        // The search is approximate and the demo's seed is random, so it may pass over a neighbour.
        var nearest = BruteForce.Nearest(images.Skip(1), [.. images[0].Data.Dense.Values], k: 20)
            .Select(hit => $"  {hit.Point.Id,-6}{hit.Distance,8:F1}  {Label(hit.Point)}");
        Assert.Equal(5, printed.Count);
        Assert.Equal(nearest.Intersect(printed), printed);
        Assert.Equal(3, suggested[0].Hits.Count);
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Cleaning up needs SIGTERM, which Windows lacks.");
        Assert.Equal(0, await demo.StopAsync());
        Assert.Empty(Directory.GetFileSystemEntries(scratch.Path));
    }

    [Fact]
    public async Task The_printed_command_works_in_a_shell()
    {
        OtherPrograms.Find("curl");
        using var scratch = new TemporaryDirectory();
        await using var demo = Start(scratch);
        await demo.WaitForOutputAsync(LastLine);

        var command = PrintedCommand().Match(demo.Output).Value.Replace("curl", "curl --noproxy '*'");
        await using var shell = new ChildProcess(new ProcessStartInfo("sh", ["-c", command]));

        Assert.True(await shell.WaitForExitAsync() == 0, shell.Output);
        var hits = SearchResponse.Parser.ParseJson(shell.Output).Results[0].Hits;
        Assert.Equal(3, hits.Count(hit => hit.Point.Metadata.ContainsKey("label")));
    }

    [Fact]
    public async Task It_reuses_its_own_collection_but_never_writes_to_one_that_the_user_changed()
    {
        await using var server = await ServerProcess.StartNewAsync("--demo");
        await server.RestartAsync();
        Assert.Equal(["fashion-demo"], await NamesAsync(server));
        var mine = Point("7", new float[784]).With("label", "mine");
        await new TestCollection(server.Connection, "fashion-demo").UpsertAsync(mine);

        await server.RestartAsync();

        Assert.Equal(["fashion-demo", "fashion-demo-2"], await NamesAsync(server));
        Assert.Equal([mine], await new TestCollection(server.Connection, "fashion-demo").GetAsync("7"));
    }

    private static ChildProcess Start(TemporaryDirectory scratch)
    {
        var start = ChildProcess.AnnServer("serve", "--demo", "--grpc-port", "0", "--http-port", "0");
        start.WorkingDirectory = start.Environment["TMPDIR"] = start.Environment["TMP"] = scratch.Path;
        return new ChildProcess(start);
    }

    private static string Label(Point point) => point.Metadata["label"].Text;

    private static async Task<IEnumerable<string>> NamesAsync(ServerProcess server) =>
        (await server.Connection.Collections.ListCollectionsAsync(new(), Options))
            .Collections.Select(collection => collection.Name);

    [GeneratedRegex(@"^  \d+ +[\d.]+  .+$", RegexOptions.Multiline)]
    private static partial Regex PrintedHit();

    [GeneratedRegex(@"curl [^']+'[^']+'[^']+'(?<json>[^']+)'[^']+'[^']+'")]
    private static partial Regex PrintedCommand();
}
