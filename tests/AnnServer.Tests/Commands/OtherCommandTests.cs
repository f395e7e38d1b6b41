using System.CommandLine;
using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using AnnServer.Commands;

namespace AnnServer.Tests.Commands;

public sealed partial class OtherCommandTests(SharedServer server) : CommandTest(server)
{
    [Fact]
    public async Task Collections_are_described_and_dropped_only_when_confirmed()
    {
        var name = (await Server.CreateWithAsync(Point("a", 1, 2), Point("b", 3, 4))).Name;
        Assert.Matches($@"^{name}\s+euclidean\s+dense 2\s+2\s.*\s-\s+-\s+0$", (await RunAsync("collections", name)).Lines[1]);
        Assert.Equal(2ul, Collection.Parser.ParseJson((await RunAsync("collections", name, "--json")).Output).PointCount);
        (await RunAsync("drop", name)).Failed(2, "2 points", "--yes");
        Assert.Contains((await RunAsync("collections")).Lines, line => line.StartsWith(name, StringComparison.Ordinal));
        (await RunAsync("drop", name, "--yes")).Succeeded();
        (await RunAsync("collections", name)).Failed(1, name);
    }

    [Fact]
    public async Task Plan_gives_the_textbook_index()
    {
        // k = ceil(ln 1e6 / ln 2.5) and L = ceil(ln 0.01 / ln(1 - 0.8^k)).
        var plan = await RunAsync("plan", "--metric", "jaccard", "--points", "1e6", "--radius", "0.2", "--approximation", "3");
        Assert.Matches(@"^min-hash\s+16\s+162\s+0.8000\s+0.4000\s+0.244\s+1.46 GB$", plan.Lines[1]);
        (await RunAsync("plan", "--metric", "hamming", "--points", "9", "--radius", "1")).Failed(2, "--dimension");
    }

    [Fact]
    public async Task Features_are_those_of_the_service_with_each_row_s_id_and_metadata()
    {
        var file = Write("a.csv", "id,x,y,label\na,1,2,cat\nb,1,3,dog\n");
        var mapped = await RunAsync("features", "kernel", file, "--kernel", "laplacian-l2", "--sigma", "2", "--dimension",
            "8", "--seed", "1");
        var expected = await Server.Connection.Features.MapKernelAsync(
            new() { Kernel = new() { LaplacianL2 = new() { Sigma = 2 } }, Dimension = 8, Seed = 1, Inputs = { Dense(1, 3) } },
                Options);
        Assert.Equal(expected.Features[0].Dense.Values,
            mapped.Json[1].GetProperty("vector").EnumerateArray().Select(value => value.GetSingle()));
        Assert.Equal("dog", mapped.Json[1].GetProperty("metadata").GetProperty("label").GetString());
        (await RunAsync("features", "kernel", file, "--kernel", "gaussian")).Failed(2, "needs --sigma");

        var hashed = await RunAsync("features", "hash", Write("a.txt", "cat cat\n"), "--dimension", "16");
        var slots =
            await Server.Connection.Features.HashFeaturesAsync(new() { Dimension = 16, Inputs = { Text("cat cat") } }, Options);
        Assert.Equal(slots.Features[0], SparseVector.Parser.ParseJson(hashed.Json[0].GetProperty("sparse").GetRawText()));

        var codes = (await RunAsync("features", "matrix", Write("m.csv", "1,-1\n-1,1\n"), "--bits", "8")).Json[0];
        var coded = await Server.Connection.Features.EncodeMatrixAsync(
            new() { Entries = { 1, -1, -1, 1 }, Columns = 2, Bits = 8 }, Options);
        Assert.Equal(coded.ColumnCodes[1][0], Convert.ToByte(codes.GetProperty("columnCodes")[1].GetString(), 2));
        Assert.Equal(coded.Alpha, codes.GetProperty("alpha").GetDouble());
    }

    [Fact]
    public async Task Dedup_gives_the_groups_that_comparing_every_pair_does()
    {
        var random = new Random(1);
        var points = Enumerable.Range(0, 300).Select(_ => (X: random.Next(60), Y: random.Next(60))).ToList();
        var groups = Enumerable.Range(0, points.Count).ToArray();
        foreach (var (i, j) in groups.SelectMany(i => Enumerable.Range(0, i).Select(j => (i, j))).ToList())
        {
            if (Math.Abs(points[i].X - points[j].X) + Math.Abs(points[i].Y - points[j].Y) <= 2)
                groups.AsSpan().Replace(Math.Max(groups[i], groups[j]), Math.Min(groups[i], groups[j]));
        }

        var file = Write("a.csv", "x,y\n" + string.Concat(points.Select(point => $"{point.X},{point.Y}\n")));
        var found = await RunAloneAsync("dedup", file, "--metric", "manhattan", "--radius", "2", "--recall", "1", "--json");
        Assert.Equal(
            groups.Index().GroupBy(entry => entry.Item, entry => entry.Index + 2).Where(group => group.Count() > 1)
                .Select(group => group.ToArray()),
            found.Json.Select(group => group.GetProperty("lines").EnumerateArray().Select(line => line.GetInt32()).ToArray()));
        (await RunAloneAsync("dedup", file, "--metric", "euclidean")).Failed(2, "--radius");
    }

    [Fact]
    public async Task Dedup_groups_texts_with_no_options()
    {
        var file = Write("a.txt",
            "The quick brown fox jumps over the lazy dog\nSomething else\n\nthe quick brown fox jumps over the lazy dog!\n");
        Assert.Equal(
            ["GROUP  ID  LINE  TEXT", "1  0      1  The quick brown fox jumps over the lazy dog",
                "1  2      4  the quick brown fox jumps over the lazy dog!"],
            (await RunAloneAsync("dedup", file)).Lines);
    }

    [Fact]
    public async Task A_server_that_does_not_answer_has_its_own_exit_code()
    {
        // The port is ours, and nothing listens on it.
        using var reserved = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        reserved.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        (await RunAloneAsync("collections", "--server", $"{reserved.LocalEndPoint}"))
            .Failed(3, $"http://{reserved.LocalEndPoint}", "serve");
    }

    [Fact]
    public async Task A_key_is_never_printed()
    {
        Outcome[] outcomes =
        [
            await RunAloneAsync("dedup", "a.txt", "--api-key=s3cret"), await RunAloneAsync("dedup", "--api-key", "s3cret"),
            await RunAsync("collections", "--api-key", "s3cret é"),
            await RunAloneAsync("collections", "--server", $"http://me:s3cret@{Server.Connection.Address.Authority}"),
        ];
        Assert.All(outcomes, outcome =>
            Assert.Equal((2, false), (outcome.Code, outcome.Error.Contains("s3cret", StringComparison.Ordinal))));
    }

    [Fact]
    public async Task Every_example_in_the_help_parses()
    {
        var root = Program.CreateCommands();
        var examples = root.Subcommands.SelectMany(command => command.Subcommands.Append(command)).OfType<CommandWithExamples>()
            .SelectMany(command => command.Examples).ToList();
        Assert.NotEmpty(examples);
        Assert.All(examples, example => Assert.Empty(
            root.Parse([.. Word().Matches(example.Split(" > ")[0]).Select(word => word.Value.Trim('\''))]).Errors));
        Assert.Contains("Examples:\n  annserver import ", (await RunAloneAsync("import", "--help")).Succeeded().Output);
    }

    [Fact]
    public void Progress_shows_the_rate_and_the_time_left() => Assert.Equal(
        "Importing [######..................]  25%  5,000 rows/s  1 min 30 s left",
        ProgressBar.Describe("Importing", "rows", 0.25, 150_000, TimeSpan.FromSeconds(30)));

    [GeneratedRegex(@"'[^']*'|\S+")]
    private static partial Regex Word();
}
