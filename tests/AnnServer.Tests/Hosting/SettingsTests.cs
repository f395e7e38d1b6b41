using System.Text;
using AnnServer.Settings;

namespace AnnServer.Tests.Hosting;

public sealed class SettingsTests : IDisposable
{
    private readonly TemporaryDirectory _directory = new();

    private string SettingsFile => _directory.Combine("settings.json");

    public void Dispose() => _directory.Dispose();

    [Fact]
    public async Task Flags_win_over_variables_and_variables_over_the_file()
    {
        File.WriteAllText(SettingsFile, """{ "max-k": 1, "max-dimension": 1, "max-id-bytes": 1, "host": "localhost" }""");
        await using var server = new ServerProcess("--max-k=3")
        {
            Environment =
            {
                ["ANNSERVER_SETTINGS"] = SettingsFile,
                ["ANNSERVER_MAX_K"] = "2",
                ["ANNSERVER_MAX_DIMENSION"] = "2",
                ["ANNSERVER_MAX_ID_BYTES"] = "",
                // Kubernetes sets these for a Service named annserver.
                ["ANNSERVER_SERVICE_HOST"] = "127.0.0.1",
                ["ANNSERVER_PORT"] = "tcp://127.0.0.1:7410",
                ["ANNSERVER_PORT_7410_TCP_PROTO"] = "tcp",
            },
        };
        await server.StartAsync();

        var limits = (await server.Connection.Server.GetLimitsAsync(new(), Options)).Limits;

        Assert.Equal((3ul, 2ul, 1ul), (limits.MaxK, limits.MaxDimension, limits.MaxIdBytes));
        var collection = await TestCollection.CreateAsync(server.Connection, dimension: 2);
        await Expect.InvalidAsync(collection.SearchAsync([1, 1], k: 4), "3");
    }

    [Fact]
    public async Task Every_reported_limit_has_a_flag_of_the_same_name()
    {
        var fields = Limits.Descriptor.Fields.InFieldNumberOrder();
        await using var server = await ServerProcess.StartNewAsync(
            [.. fields.Select(field => $"--{field.Name.Replace('_', '-')}={30 + field.FieldNumber}")]);

        var limits = (await server.Connection.Server.GetLimitsAsync(new(), Options)).Limits;

        Assert.All(fields, field => Assert.Equal(30 + (ulong)field.FieldNumber, field.Accessor.GetValue(limits)));
    }

    [Fact]
    public async Task All_problems_are_reported_together_with_their_sources()
    {
        File.WriteAllText(SettingsFile, """{ "grpcPort": 1, "max-k": 0, "demo": null, "host": "::1", "host": "::1" }""");
        var start = ChildProcess.AnnServer(
            "serve", "--data", _directory.Combine("new"), "--settings", SettingsFile,
            "--colour", "red", "--http-port", "70000", "--max-k");
        start.Environment["ANNSERVER_HOST"] = "80\u001b[2J";
        start.Environment["ANNSERVER_SPEED"] = "high";

        await Expect.RefusalAsync(
            2, start, "write \"grpc-port\"", "must be from 1 to", "\"demo\" in", "more than once",
            "\"--colour\" is not a setting", "--http-port must be a port", "--max-k must be followed",
            "ANNSERVER_HOST must be an IP", "\\u001b", "ANNSERVER_SPEED");
        Assert.False(Directory.Exists(_directory.Combine("new")));
    }

    [Fact]
    public Task Without_a_data_directory_it_says_how_to_give_one() =>
        Expect.RefusalAsync(2, ChildProcess.AnnServer("serve"), "--data", "ANNSERVER_DATA", "--demo");

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    [InlineData("utf-32")]
    [InlineData("utf-32BE")]
    public void A_file_reads_the_same_in_any_unicode_encoding_with_or_without_a_mark(string name)
    {
        var encoding = Encoding.GetEncoding(name);
        foreach (var mark in new[] { encoding.GetPreamble(), [] })
        {
            File.WriteAllBytes(
                SettingsFile, [.. mark, .. encoding.GetBytes("// Mine\r\n{\r\n\t\"data\": \"données\",\r\n}\r\n")]);
            List<string> problems = [];

            Assert.Equal("données", Assert.Single(FileSource.Read(SettingsFile, problems)).Text);
            Assert.Empty(problems);
        }
    }

    [Fact]
    public void A_file_in_a_deep_directory_is_named_in_full()
    {
        List<string> problems = [];

        FileSource.Read(_directory.Combine($"{new string('a', 100)}/production.json"), problems);

        Assert.Contains("production.json", Assert.Single(problems));
    }

    [Theory]
    [InlineData("{\n\"data\": \"données\"}", "line 2 is not UTF-8")]
    [InlineData("{\n\"data\": 'here'}", "line 2, column 9")]
    [InlineData("{\"data\": \"\\ud800\"}", "cannot be read")]
    [InlineData("{\"settings\": \"other.json\"}", "cannot name another")]
    [InlineData("[]", "one JSON object")]
    [InlineData("", "line 1")]
    [InlineData(null, "does not exist")]
    public void A_file_that_cannot_be_read_is_named_with_the_cause(string? content, string cause)
    {
        if (content is not null) File.WriteAllText(SettingsFile, content, Encoding.Latin1);
        List<string> problems = [];

        Assert.Empty(FileSource.Read(SettingsFile, problems));
        Assert.Contains(cause, Assert.Single(problems));
    }
}
