using System.Text.Json;
using AnnServer.Commands;

namespace AnnServer.Tests.Commands;

public sealed record Outcome(int Code, string Output, string Error)
{
    /// <summary>The lines of a command that must have succeeded.</summary>
    public string[] Lines =>
        Succeeded().Output.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);

    public JsonElement[] Json => [.. Lines.Select(line => JsonElement.Parse(line))];

    public Outcome Succeeded()
    {
        Assert.True(Code == 0, Error);
        return this;
    }

    /// <summary>Asserts the exit code, and that the last line has each of the parts.</summary>
    public void Failed(int code, params string[] parts)
    {
        var last = Error.TrimEnd().Split('\n')[^1];
        Assert.True(Code == code && last.StartsWith("annserver: ", StringComparison.Ordinal), $"Exit code {Code}: {Error}");
        Assert.All(parts, part => Assert.True(last.Contains(part, StringComparison.Ordinal), Error));
    }
}

/// <summary>Runs commands in this process, against the shared server, on files in a directory of the test's own.</summary>
public abstract class CommandTest(SharedServer server) : IDisposable
{
    protected TemporaryDirectory Folder { get; } = new();

    protected SharedServer Server => server;

    protected string Name { get; } = TestCollection.UniqueName();

    public void Dispose()
    {
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    internal static async Task<Outcome> RunAloneAsync(params string[] arguments)
    {
        var output = new StringWriter();
        var error = new StringWriter();
        var code =
            await CommandLine.RunAsync(Program.CreateCommands(), arguments, output, TextWriter.Synchronized(error), Cancellation);
        return new(code, output.ToString(), error.ToString());
    }

    protected Task<Outcome> RunAsync(params string[] arguments) =>
        RunAloneAsync([.. arguments, "--server", server.Connection.Address.ToString()]);

    protected string Write(string name, string text)
    {
        File.WriteAllText(Folder.Combine(name), text);
        return Folder.Combine(name);
    }

    protected async Task<List<Point>> StoredAsync(string name)
    {
        using var call = server.Connection.Points.Export(new() { Collection = name }, Options);
        List<Point> points = [];
        await foreach (var message in call.ResponseStream.ReadAllAsync(Cancellation)) points.AddRange(message.Points);
        return ById(points);
    }
}
