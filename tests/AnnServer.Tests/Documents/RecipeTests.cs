using System.Text.RegularExpressions;

namespace AnnServer.Tests.Documents;

public sealed class RecipeTests(TenantServer server) : IClassFixture<TenantServer>
{
    [Theory]
    [InlineData("retrieval.py")]
    [InlineData("recommendation.py")]
    public async Task A_recipe_has_the_code_and_the_output_that_the_manual_shows(string name)
    {
        var script = $"docs/examples/python/{name}";
        var section = Repository.Read("docs/recipes.md").Split("\n## ")
            .Single(text => text.Contains(name, StringComparison.Ordinal));
        using var stubs = new TemporaryDirectory();
        var start = await OtherPrograms.PythonAsync(stubs, script, server.Connection.Address.Authority);
        start.Environment["ANNSERVER_API_KEY"] = TenantServer.Admin;
        start.Environment["ACME_API_KEY"] = TenantServer.Acme;

        Assert.Equal(Assert.Single(Blocks("text")), await OtherPrograms.RunAsync(start));

        Assert.NotEmpty(Blocks("python"));
        Assert.All(Blocks("python"), code => Assert.Contains(code, Repository.Read(script)));
        Assert.All(Blocks("json"), entry => Assert.Contains(
            entry.Trim().Replace("REPLACE-WITH-A-RANDOM-KEY", TenantServer.Acme), File.ReadAllText(TenantServer.KeyFile)));

        IEnumerable<string> Blocks(string language) =>
            Regex.Matches(section, $"(?s)```{language}\n(.*?)```").Select(block => block.Groups[1].Value);
    }
}
