using System.Text.Json;
using AnnServer.Engine;
using AnnServer.Tests.Hosting;
using Microsoft.Extensions.Logging.Abstractions;

namespace AnnServer.Tests.Durability;

/// <summary>On the directory that <see cref="StoredFormatTests"/> describes, which has a checkpoint and a log.</summary>
public sealed class DamageTests
{
    private static readonly string[] Kinds = ["format", "checkpoint", "commit", "index", "log", "records"];

    public static TheoryData<string, string> Damages => new MatrixTheoryData<string, string>(Kinds, ["flip", "cut", "remove"]);

    [Theory]
    [MemberData(nameof(Damages))]
    public async Task Damage_is_named_by_verify_and_at_a_start_and_salvage_copies_the_rest(string kind, string damage)
    {
        using TemporaryDirectory directory = new();
        using TemporaryDirectory target = new();
        DataFiles.Unpack(directory.Path);
        var name = Path.GetFileName(Damage(directory.Path, kind, damage));
        var before = DataFiles.Fingerprint(directory.Path);

        await DataFiles.ExpectAsync(1, ["verify", directory.Path], $"damage: {name}: ");

        // These files hold no points, so without them all are still copied.
        var isCertain = kind is "format" or "index" || (kind, damage) is ("commit", "flip");
        var report =
            await DataFiles.ExpectAsync(isCertain ? 0 : 5, ["salvage", directory.Path, target.Path], $"damage: {name}: ");
        var copy = await DataFiles.ExpectAsync(0, ["verify", "--data", target.Path]);
        if (kind is not ("log" or "records"))
            Assert.StartsWith("Words.v2: 1 points\nshapes: 180 points\n", copy, StringComparison.Ordinal);
        Assert.True(isCertain || report.Contains("lost", StringComparison.Ordinal));
        Assert.Equal(before, DataFiles.Fingerprint(directory.Path));

        // The commit file holds each record twice.
        if ((kind, damage) is ("commit", "flip")) return;
        var refusal = await Assert.ThrowsAsync<EngineException>(() => OpenAsync(directory.Path));
        Assert.Contains(name, refusal.Message, StringComparison.Ordinal);
        if (Effort.IsLong || (kind, damage) is ("records", "flip"))
            await Expect.RefusalAsync(1, LifetimeTests.Serve(directory.Path), name);
    }

    [Fact]
    public async Task A_damaged_newest_version_or_deletion_is_listed_and_no_older_version_is_served()
    {
        await using var server = new ServerProcess();
        using var damaged = new TemporaryDirectory();
        await using (var database = await OpenAsync(damaged.Path))
        {
            await database.CreateCollectionAsync("c", new(Lsh.Metric.Euclidean, 1), Cancellation);
            var collection = database.GetCollection("c");
            await collection.UpsertAsync([Stored("kept", 1), Stored("replaced", 1), Stored("deleted\n\e", 1)], Cancellation);
            await collection.UpsertAsync([Stored("replaced", 2), Stored("between", 2)], Cancellation);
            var deletion = new Engine.Model.Mutation.Delete(new Engine.Model.Selector(["deleted\n\e"]));
            await collection.Writer.ApplyAsync(deletion, mark: null, Cancellation);
        }
        var records = await File.ReadAllBytesAsync(damaged.Combine("records.00000000"), Cancellation);
        records[records.AsSpan().LastIndexOf("replaced"u8)] ^= 1;
        records[records.AsSpan().LastIndexOf("deleted"u8)] ^= 1;
        await File.WriteAllBytesAsync(damaged.Combine("records.00000000"), records, Cancellation);

        await DataFiles.ExpectAsync(5, ["salvage", damaged.Path, server.DataDirectory], "c: 2 points, 2 lost", "salvage.jsonl");

        var listed = File.ReadLines(Path.Combine(server.DataDirectory, "salvage.jsonl"))
            .Select(line => string.Join(' ', JsonSerializer.Deserialize<Dictionary<string, string>>(line)!.Values));
        Assert.Equal(["c deleted\n\e lost", "c replaced lost"], listed.Order(StringComparer.Ordinal));
        await server.StartAsync();
        Assert.Equal([Point("between", 2), Point("kept", 1)], await new TestCollection(server.Connection, "c").ExportAsync());

        // The same server shows that a second one, and both commands, are refused and leave its files as they are.
        var before = DataFiles.Fingerprint(server.DataDirectory);
        await Expect.RefusalAsync(1, LifetimeTests.Serve(server.DataDirectory), "in use by another server");
        await DataFiles.ExpectAsync(1, ["verify", server.DataDirectory], "in use");
        await DataFiles.ExpectAsync(1, ["salvage", server.DataDirectory, damaged.Combine("new")], "in use");
        Assert.Equal(before, DataFiles.Fingerprint(server.DataDirectory));

        static Engine.Model.Point Stored(string id, float value) => new(id, new Engine.Model.Data.Dense(new[] { value }), []);
    }

    [Fact]
    public async Task Both_commands_refuse_what_they_cannot_read_and_salvage_writes_only_to_an_empty_directory()
    {
        using TemporaryDirectory directory = new();
        using TemporaryDirectory other = new();
        DataFiles.Unpack(directory.Path);
        Directory.CreateSymbolicLink(other.Combine("link"), directory.Path);
        var before = DataFiles.Fingerprint(directory.Path);

        await DataFiles.ExpectAsync(0, ["verify", directory.Path], "shapes: 180 points", "intact");
        await DataFiles.ExpectAsync(2, ["verify"], "Name one");
        await DataFiles.ExpectAsync(1, ["verify", other.Path], "not a data directory");
        await DataFiles.ExpectAsync(1, ["verify", other.Combine("absent")], "no data directory");
        await DataFiles.ExpectAsync(1, ["salvage", directory.Path, other.Path], "not empty");
        await DataFiles.ExpectAsync(1, ["salvage", directory.Path, other.Combine("link/new")], "lies within");
        Assert.Equal(before, DataFiles.Fingerprint(directory.Path));

        await File.WriteAllTextAsync(directory.Combine("format"), "annserver store format 3\n", Cancellation);
        await DataFiles.ExpectAsync(1, ["verify", directory.Path], "format 3");
        await DataFiles.ExpectAsync(1, ["salvage", directory.Path, other.Combine("new")], "format 3");
        Assert.False(Path.Exists(other.Combine("new")));
    }

    private static Task<Database> OpenAsync(string directory) =>
        Database.OpenAsync(new() { DataDirectory = directory }, NullLoggerFactory.Instance, Cancellation);

    private static string Damage(string directory, string kind, string damage)
    {
        var path = Assert.Single(Directory.GetFiles(directory, kind + "*"));
        var bytes = File.ReadAllBytes(path);
        // In the records, a letter of an id; elsewhere, a byte near the end, where the log is still needed.
        bytes[kind == "records" ? bytes.AsSpan().LastIndexOf("55"u8) : bytes.Length - 16] ^= (byte)(damage == "flip" ? 1 : 0);
        File.WriteAllBytes(path, damage == "cut" ? bytes[..(bytes.Length / 2)] : bytes);
        if (damage == "remove") File.Delete(path);
        return path;
    }
}
