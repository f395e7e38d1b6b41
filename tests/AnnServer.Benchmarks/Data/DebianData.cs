using System.IO.Compression;
using System.Text.RegularExpressions;

namespace AnnServer.Benchmarks.Data;

/// <summary>Data sets, from where Debian's packages put them.</summary>
internal static partial class DebianData
{
    public const int Pixels = 28 * 28;

    /// <summary>Fashion-MNIST, made and labelled by Zalando Research. The part is "train" or "t10k".</summary>
    public static (float[][] Images, byte[] Labels) Fashion(string part) =>
        ([.. Idx($"{part}-images-idx3-ubyte.gz", 16).Chunk(Pixels).Select(image => Array.ConvertAll(image, Convert.ToSingle))],
            Idx($"{part}-labels-idx1-ubyte.gz", 8));

    /// <summary>The definitions and examples of Princeton University's WordNet.</summary>
    public static string[] Glosses() =>
    [
        .. Directory.GetFiles(Installed("/usr/share/wordnet", "wordnet-base"), "data.*").Order().SelectMany(File.ReadLines)
            .Select(line => line.Split(" | ", 2)).Where(parts => parts.Length == 2).Select(parts => parts[1].Trim()),
    ];

    public static string[] Words(string text) => [.. Word().Matches(text.ToLowerInvariant()).Select(match => match.Value)];

    private static byte[] Idx(string name, int headerBytes)
    {
        var path = Path.Combine(Installed("/usr/share/datasets/fashion-mnist", "dataset-fashion-mnist"), name);
        using var source = new GZipStream(File.OpenRead(path), CompressionMode.Decompress);
        using var bytes = new MemoryStream();
        source.CopyTo(bytes);
        return bytes.ToArray()[headerBytes..];
    }

    private static string Installed(string folder, string package) =>
        Directory.Exists(folder) ? folder : throw new BenchmarkException($"{folder} is missing. Install Debian's {package}.");

    [GeneratedRegex("[a-z0-9]+")]
    private static partial Regex Word();
}
