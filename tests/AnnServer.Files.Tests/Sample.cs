using System.Formats.Tar;
using System.IO.Compression;
using System.Text;

namespace AnnServer.Files.Tests;

/// <summary>All that reading a file gave.</summary>
internal sealed record Reading(PointReader Reader, List<Point> Points, string Notes)
{
    public string[] Ids => [.. Points.Select(point => point.Id)];

    public float[][] Vectors => [.. Points.Select(point => point.Data.Dense.Values.ToArray())];

    public Value?[] Column(string key) => [.. Points.Select(point => point.Metadata.GetValueOrDefault(key))];
}

internal static class Sample
{
    /// <summary>What make-fixtures wrote, by name.</summary>
    public static IReadOnlyDictionary<string, byte[]> Fixtures { get; } = Unpack();

    public static Value NullValue => new() { Null = new() };

    public static Reading ReadFixture(string name, ReadOptions? options = null) => Read(name, Fixtures[name], options);

    public static Reading Read(string name, string text, ReadOptions? options = null) =>
        Read(name, Encoding.UTF8.GetBytes(text), options);

    public static Reading Read(string name, byte[] contents, ReadOptions? options = null)
    {
        var path = Path.Combine(Path.GetTempPath(), $"annserver-test-{Guid.NewGuid():N}-{name}");
        try
        {
            File.WriteAllBytes(path, contents);
            var notes = new StringBuilder();
            using var file = new InputFile(path, note => notes.AppendLine(note), TestContext.Current.CancellationToken);
            var reader = PointFile.Open(file, options ?? new());
            return new(reader, [.. reader.Read(options?.Metric ?? default).Select(row => row.Point)], notes.ToString());
        }
        finally
        {
            File.Delete(path);
        }
    }

    /// <summary>Asserts that reading is refused, with a message that has each of the parts.</summary>
    public static void Refused(Func<Reading> read, params string[] parts)
    {
        var message = Assert.Throws<BadFileException>(read).Message;
        Assert.All(parts, part => Assert.True(message.Contains(part, StringComparison.Ordinal), message));
    }

    public static byte[] Gzip(byte[] contents)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest)) gzip.Write(contents);
        return packed.ToArray();
    }

    public static Value TextOf(string text) => new() { Text = text };

    public static Value IntegerOf(long integer) => new() { Integer = integer };

    public static Value NumberOf(double number) => new() { Number = number };

    public static Value ListOf(params Value[] values) => new() { List = new() { Values = { values } } };

    public static Value ObjectOf(params (string Key, Value Value)[] fields) =>
        new() { Object = new() { Fields = { fields.ToDictionary() } } };

    private static Dictionary<string, byte[]> Unpack()
    {
        using var stored = File.OpenRead(Path.Combine(AppContext.BaseDirectory, "Fixtures", "samples.tar.gz"));
        using var archive = new TarReader(new GZipStream(stored, CompressionMode.Decompress));
        Dictionary<string, byte[]> files = [];
        while (archive.GetNextEntry() is { } entry) entry.DataStream!.ReadExactly(files[entry.Name] = new byte[entry.Length]);
        return files;
    }
}
