using System.Text.RegularExpressions;
using AnnServer.Settings;

namespace AnnServer.Tests.Deployment;

public sealed class DeploymentFileTests
{
    [Fact]
    public async Task The_compose_file_is_valid_pins_its_images_and_publishes_only_on_loopback()
    {
        var resolved = await OtherPrograms.RunAsync("docker-compose", "--file", "docker-compose.yml", "config");

        Assert.Equal(4, Regex.Count(resolved, "image: "));
        Assert.Equal(4, Regex.Count(resolved, @"image: \S+:v?\d+\.\d+\.\d+\n"));
        var file = Repository.Read("docker-compose.yml");
        Assert.All(Find(file, @"ports:\n((?: +- .*\n)+)").SelectMany(list => list.TrimEnd().Split('\n')),
            port => Assert.StartsWith("- \"127.0.0.1:", port.Trim()));
        Assert.All(Find(file, @"- \./([^:]+):"), mounted => Assert.True(Path.Exists(Repository.PathOf(mounted)), mounted));
    }

    [Fact]
    public async Task The_alert_rules_load_and_pass_their_tests_which_cover_every_rule()
    {
        await OtherPrograms.RunAsync("promtool", "check", "config", "deploy/prometheus/prometheus.yml");
        await OtherPrograms.RunAsync("promtool", "test", "rules", "deploy/prometheus/alerts.test.yml");

        Assert.Equal(
            Find(Repository.Read("deploy/prometheus/alerts.yml"), @"alert: (\w+)"),
            Find(Repository.Read("deploy/prometheus/alerts.test.yml"), @"alertname: (\w+)"));
    }

    /// <summary>An unknown variable would stop the server at its start.</summary>
    [Theory]
    [InlineData("deploy/Dockerfile", false)]
    [InlineData("deploy/kubernetes/statefulset.yaml", false)]
    [InlineData("docker-compose.yml", true)]
    public void Every_variable_is_a_setting_and_only_compose_goes_without_a_key(string file, bool isOpen)
    {
        var variables = Find(Repository.Read(file), @"(ANNSERVER_\w+)");

        Assert.Subset(SettingTable.All.Select(setting => setting.Variable).ToHashSet(), variables);
        Assert.Equal(isOpen, variables.Contains("ANNSERVER_ALLOW_UNAUTHENTICATED"));
    }

    private static HashSet<string> Find(string text, string pattern)
    {
        var found = Regex.Matches(text, pattern).Select(match => match.Groups[1].Value).ToHashSet();
        Assert.NotEmpty(found);
        return found;
    }
}
