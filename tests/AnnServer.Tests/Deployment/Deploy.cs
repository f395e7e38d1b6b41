using System.Diagnostics;

namespace AnnServer.Tests.Deployment;

/// <summary>The repository's deployment files, and the programs that check them.</summary>
internal static class Deploy
{
    private static readonly string Root = FindRoot(new DirectoryInfo(AppContext.BaseDirectory));

    public static string PathOf(string file) => Path.Combine(Root, file);

    public static string Read(string file) => File.ReadAllText(PathOf(file));

    /// <summary>How to run a program from the repository's root. Skips the test if the program is missing.</summary>
    public static ProcessStartInfo Command(string program, params IEnumerable<string> arguments)
    {
        var folders = Environment.GetEnvironmentVariable("PATH")?.Split(Path.PathSeparator) ?? [];
        Assert.SkipUnless(folders.Any(folder => File.Exists(Path.Combine(folder, program))), $"{program} is not on the PATH.");
        return new ProcessStartInfo(program, arguments) { WorkingDirectory = Root };
    }

    /// <summary>Returns the output of a program that must succeed.</summary>
    public static async Task<string> RunAsync(string program, params IEnumerable<string> arguments)
    {
        await using var process = new ChildProcess(Command(program, arguments));
        Assert.True(await process.WaitForExitAsync() == 0, process.Output);
        return process.Output;
    }

    private static string FindRoot(DirectoryInfo folder) =>
        File.Exists(Path.Combine(folder.FullName, "docker-compose.yml")) ? folder.FullName : FindRoot(folder.Parent!);
}
