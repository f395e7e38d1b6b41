using System.Text.RegularExpressions;
using AnnServer.Settings;

namespace AnnServer.Tests.Deployment;

public sealed class DeploymentFileTests
{
    [Fact]
    public async Task The_compose_file_is_valid_pins_its_images_and_publishes_only_on_loopback()
    {
        var resolved = await OtherPrograms.RunAsync(
            "docker-compose", "--file", "docker-compose.yml", "--profile", "cluster", "config");

        Assert.Equal(7, Regex.Count(resolved, "image: "));
        Assert.Equal(7, Regex.Count(resolved, @"image: \S+:v?\d+\.\d+\.\d+(-alpine)?\n"));
        var file = Repository.Read("docker-compose.yml");
        Assert.All(Find(file, @"ports:\n((?: +- .*\n)+)").SelectMany(list => list.TrimEnd().Split('\n')),
            port => Assert.StartsWith("- \"127.0.0.1:", port.Trim()));
        Assert.All(Find(file, @"- \./([^:]+):"), mounted => Assert.True(Path.Exists(Repository.PathOf(mounted)), mounted));
    }

    [Fact]
    public async Task Compose_gives_every_node_and_NATS_server_the_callers_password_and_Prometheus_scrapes_the_nodes()
    {
        var start = OtherPrograms.Command("docker-compose", "--file", "docker-compose.yml", "--profile", "cluster", "config");
        start.Environment["NATS_PASSWORD"] = "given";
        var resolved = await OtherPrograms.RunAsync(start);

        var urls = string.Join(',', Enumerable.Range(1, 3).Select(number => $"nats://annserver:given@nats-{number}:4222"));
        Assert.Equal(3, Regex.Count(resolved, $"ANNSERVER_NATS: {urls}\n"));
        Assert.Equal(3, Regex.Count(resolved, "NATS_PASSWORD: given\n"));
        Assert.Equal(
            Find(resolved, @"ANNSERVER_ADVERTISE_HOST: (\S+)"),
            Find(Repository.Read("deploy/prometheus/prometheus.yml"), @"(node-\d)"));
    }

    [Fact]
    public void Kubernetes_runs_the_NATS_that_compose_does_and_its_nodes_name_every_server()
    {
        var nats = Repository.Read("deploy/cluster/nats.yaml");
        var nodes = Repository.Read("deploy/cluster/nodes.yaml");
        var image = Assert.Single(Find(nats, @"image: nats:(\S+)"));
        var servers = Enumerable.Range(0, int.Parse(Assert.Single(Find(nats, @"replicas: (\d+)")), null))
            .Select(number => $"annserver-nats-{number}.{Assert.Single(Find(nats, @"serviceName: (\S+)"))}").ToHashSet();

        Assert.Equal([image], Find(Repository.Read("docker-compose.yml"), @"image: nats:(\S+)"));
        Assert.True(Version.Parse(image.Split('-')[0]) >= new Version(2, 11), image);
        Assert.Equal(servers, Find(nats, @"- (\S+):6222"));
        Assert.Equal(servers, Find(nodes, @"nats://annserver:\$\(NATS_PASSWORD\)@([^:]+):4222"));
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
    [InlineData("deploy/cluster/nodes.yaml", false)]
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
