using Google.Protobuf;

namespace AnnServer.Tests.Durability;

public sealed class BackupTests(SharedServer server)
{
    private ServerConnection Connection => server.Connection;

    private string[] Server => ["--server", Connection.Address.ToString()];

    [Fact]
    public async Task Every_kind_of_data_comes_back_with_its_settings_and_its_seed()
    {
        List<(TestCollection Original, TestCollection Copy)> pairs = [];
        foreach (var samples in KindSamples.Names.Select(row => new KindSamples(row.Data)))
        {
            pairs.Add((Unused(), Unused()));
            // Every other one has a seed that the server drew.
            samples.Settings.Index = pairs.Count % 2 == 0 ? null : new() { Tables = 3, Seed = 5 };
            await pairs[^1].Original.CreateAsync(samples.Settings);
            if (pairs.Count == 1) continue;
            await pairs[^1].Original.UpsertAsync([.. samples.Points(60), .. samples.Points(20)]);
            await pairs[^1].Original.DeleteAsync("p3", "p40");
        }

        var backup = await Connection.BackupAsync([.. pairs.Select(pair => pair.Original.Name)]);
        var restored = await Connection.RestoreAsync(backup, [.. pairs.Select(pair => (pair.Original.Name, pair.Copy.Name))]);

        Assert.Equal(pairs.Select(pair => pair.Copy.Name), restored.Select(collection => collection.Name));
        foreach (var (original, copy) in pairs)
        {
            var before = await original.DescribeAsync();
            var after = await copy.DescribeAsync();
            Assert.Equal((before.Settings, before.ActiveIndex.Seed), (after.Settings, after.ActiveIndex.Seed));
            Assert.Equal(await original.ExportAsync(), await copy.ExportAsync());
        }
    }

    [Fact]
    public async Task A_stalled_backup_holds_up_no_write_and_shows_none_that_came_after_its_start()
    {
        // More than a default client takes in one message, and than the transport buffers.
        var large = Point("large", new float[4_096]).With("text", new string('x', 1_000_000));
        Point[] points = [.. Points(new Vectors(4_096, seed: 1).Next(600)), large];
        var collection = await server.CreateWithAsync(points);
        var copy = Unused();
        using var call = Connection.StartBackup(collection.Name);
        Assert.True(await call.ResponseStream.MoveNext(Cancellation));
        var start = call.ResponseStream.Current.Data.ToByteArray();

        await collection.UpsertAsync(Point("late", new float[4_096]), Point(599, new float[4_096]));
        await collection.DeleteAsync("598", "large");
        await collection.DropAsync();

        await Connection.RestoreAsync([.. start, .. await Backups.ReadRestAsync(call)], (collection.Name, copy.Name));
        Assert.Equal(ById(points), await copy.ExportAsync());
        await copy.DropAsync();
    }

    [Fact]
    public async Task A_refused_or_abandoned_restore_creates_nothing()
    {
        var first = await server.CreateWithAsync(Point("a", 1));
        var second = await server.CreateWithAsync(Point("b", 2));
        var backup = await Connection.BackupAsync(first.Name, second.Name);
        (string, string)[] renamed = [(first.Name, Unused().Name), (second.Name, Unused().Name)];
        byte[] flipped = [.. backup];
        flipped[^15] ^= 1;

        await Expect.StatusAsync(StatusCode.NotFound, Connection.BackupAsync(first.Name, "absent"), "absent");
        await Expect.StatusAsync(
            StatusCode.AlreadyExists, Connection.RestoreAsync(backup, renamed[0], (second.Name, "")), second.Name);
        await Expect.StatusAsync(StatusCode.NotFound, Connection.RestoreAsync(backup, renamed[0], ("absent", "")), "absent");
        await Expect.InvalidAsync(Connection.RestoreAsync(backup, renamed[0], (second.Name, "a/b")), "not a collection name");
        await Expect.InvalidAsync(Connection.RestoreAsync(backup, renamed[0], renamed[0]), "named twice");
        await Expect.InvalidAsync(Connection.RestoreAsync(flipped, renamed), "damaged", "checksum");
        await Expect.InvalidAsync(Connection.RestoreAsync(backup[..^1], renamed), "cut short");
        await Expect.InvalidAsync(Connection.RestoreAsync([.. backup, 0], renamed), "more bytes follow");
        await Expect.InvalidAsync(Connection.RestoreAsync([], renamed), "not a backup");
        await Expect.InvalidAsync(Connection.RestoreAsync([.. "annserver backup format 9\n"u8], renamed), "format 9");
        using (var abandoned = Connection.StartRestore())
        {
            await abandoned.RequestStream.WriteAsync(Backups.Choose(renamed), Cancellation);
            await abandoned.RequestStream.WriteAsync(new() { Data = ByteString.CopyFrom(backup[..^9]) }, Cancellation);
        }

        Assert.Empty((await Connection.NamesAsync()).Intersect(renamed.Select(choice => choice.Item2)));
        Assert.Equal(2, (await Connection.RestoreAsync(backup, renamed)).Count);
    }

    [Fact]
    public async Task The_commands_write_verify_and_restore_a_file()
    {
        using var directory = new TemporaryDirectory();
        var collection = await server.CreateWithAsync(Point("a", 1), Point("b", 2));
        var copy = Unused();
        var file = directory.Combine("f");

        string[] nightly = ["backup", file, "--collection", collection.Name, .. Server];
        for (var night = 0; night < 2; night++) await DataFiles.ExpectAsync(0, nightly, ": 2 points", "verified");
        var good = await File.ReadAllBytesAsync(file, Cancellation);
        await DataFiles.ExpectAsync(1, ["backup", file, "--collection", "absent", .. Server], "no collection named");
        Assert.Equal(good, await File.ReadAllBytesAsync(Assert.Single(Directory.GetFiles(directory.Path)), Cancellation));

        await DataFiles.ExpectAsync(0, ["verify", file], $"{collection.Name}: 2 points", "intact");
        await DataFiles.ExpectAsync(1, ["restore", file, .. Server], "already exists");
        await DataFiles.ExpectAsync(2, ["restore", file, "--collection", "a=", .. Server], "NAME=NEW");
        await DataFiles.ExpectAsync(0, ["restore", file, "--collection", $"{collection.Name}={copy.Name}", .. Server], copy.Name);
        Assert.Equal(await collection.ExportAsync(), await copy.ExportAsync());

        await File.WriteAllBytesAsync(file, good[..^3], Cancellation);
        await DataFiles.ExpectAsync(1, ["verify", file], "cut short");
        await File.WriteAllTextAsync(file, "my notes", Cancellation);
        await DataFiles.ExpectAsync(1, ["backup", file, .. Server], "is not a backup");
        await DataFiles.ExpectAsync(1, ["restore", directory.Combine("absent"), .. Server], "no backup file");
    }

    /// <summary>
    /// Fixtures/format-1.backup is the backup of format-1-kinds.tar.gz, and every later version must restore it.
    /// Never replace it: add another beside it.
    /// </summary>
    [Fact]
    public async Task A_backup_of_format_1_restores_whole()
    {
        var backup = await File.ReadAllBytesAsync(DataFiles.Fixture("format-1.backup"), Cancellation);
        var prefix = Unused().Name;

        await Connection.RestoreAsync(backup, [.. StoredFormatTests.Kinds.Select(kind => (kind.Name, prefix + kind.Name))]);

        await StoredFormatTests.AssertHoldsKindsAsync(Connection, prefix);
    }

    /// <summary>Fixtures/format-2.backup is the backup of format-2.tar.gz.</summary>
    [Fact]
    public async Task A_backup_of_format_2_restores_whole_with_its_aliases()
    {
        await Connection.RestoreAsync(await File.ReadAllBytesAsync(DataFiles.Fixture("format-2.backup"), Cancellation));

        await FormatTwo.AssertHoldsAsync(Connection);
    }

    private TestCollection Unused() => new(Connection, TestCollection.UniqueName());
}
