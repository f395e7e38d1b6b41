using System.Diagnostics;
using System.Formats.Tar;
using System.Globalization;
using System.IO.Compression;
using System.Security.Cryptography;
using AnnServer.Commands;

namespace AnnServer.Tests.Durability;

internal static class DataFiles
{
    public static string Fixture(string name) => Path.Combine(AppContext.BaseDirectory, "Fixtures", name);

    public static void Unpack(string directory, string fixture = "format-1")
    {
        using var archive = File.OpenRead(Fixture($"{fixture}.tar.gz"));
        using var tar = new GZipStream(archive, CompressionMode.Decompress);
        TarFile.ExtractToDirectory(tar, directory, overwriteFiles: false);
    }

    /// <summary>Each file's name, time and hash. A running server's lock cannot be opened, and is empty.</summary>
    public static string[] Fingerprint(string directory) =>
    [
        .. new DirectoryInfo(directory).GetFiles().OrderBy(file => file.Name, StringComparer.Ordinal).Select(file =>
            $"{file.Name} {file.LastWriteTimeUtc.Ticks} "
            + (file.Length == 0 ? "" : Convert.ToHexString(SHA256.HashData(File.ReadAllBytes(file.FullName))))),
    ];

    /// <summary>The blocks that the files take, which leaves out their holes.</summary>
    public static async Task<long> DiskBytesAsync(string directory)
    {
        await using var du = new ChildProcess(new ProcessStartInfo("du", ["-sk", directory]));
        var kilobytes = await du.WaitForOutputAsync(@"(?m)^(\d+)\t");
        return long.Parse(kilobytes.Groups[1].Value, CultureInfo.InvariantCulture) << 10;
    }

    /// <summary>Runs a command in this process, and returns its exit code and all that it printed.</summary>
    public static async Task<(int Code, string Text)> RunAsync(params string[] arguments)
    {
        using var text = new StringWriter();
        var code = await CommandLine.RunAsync(Program.CreateCommands(), arguments, text, text, Cancellation);
        return (code, text.ToString());
    }

    public static async Task<string> ExpectAsync(int code, string[] arguments, params string[] fragments)
    {
        var result = await RunAsync(arguments);
        Assert.True(result.Code == code, $"Expected exit code {code}, got {result.Code}: {result.Text}");
        Assert.All(fragments, fragment => Assert.True(
            result.Text.Contains(fragment, StringComparison.Ordinal), $"<{fragment}> is not in: {result.Text}"));
        return result.Text;
    }
}
