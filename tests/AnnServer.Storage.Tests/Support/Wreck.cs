namespace AnnServer.Storage.Tests.Support;

/// <summary>
/// What a killed store left: a checkpoint of small records, in which much is structure and many are overwritten or deleted, and
/// then batches that only the log holds.
/// </summary>
internal sealed record Wreck(IReadOnlyDictionary<string, byte[]> Files, Model Model)
{
    public static readonly StoreOptions Options = Scratch.Tiny with
    {
        Sizes = Scratch.Tiny.Sizes with { CheckpointBytes = 1 << 30, LogSegmentBits = 16 },
    };

    public static readonly Task<Wreck> Shared = Task.Run(MakeAsync);

    public string[] NamesOf(string kind) =>
        [.. Files.Keys.Where(name => name.StartsWith(kind, StringComparison.Ordinal)).Order()];

    /// <param name="bytes">Null to leave the file out.</param>
    public Scratch With(string name, byte[]? bytes)
    {
        var files = Files.Where(file => file.Key != name).ToDictionary();
        if (bytes is not null)
            files[name] = bytes;
        return Scratch.From(files);
    }

    private static async Task<Wreck> MakeAsync()
    {
        using var scratch = new Scratch();
        Model model;
        await using (var store = scratch.Open(Options))
        {
            model = await Model.Empty.WriteAsync(
                store,
                [
                    .. Workload.Fill(1, 600, 15), .. Workload.Fill(9, 5, 15), new Drop(9),
                    .. Workload.Fill(1, 100, 15, version: 9),
                    .. Enumerable.Range(550, 50).Select(i => new Delete(1, $"key-{i}")),
                ]);
        }

        var checkpointed = scratch.Files();
        await using var reopened = scratch.Open(Options);
        for (var version = 1; version <= 60; version++)
        {
            model = await model.WriteAsync(
                reopened, new Put(2, $"late-{version}", version == 30 ? 900 : 3, version), new Delete(1, $"key-{5 * version}"));
        }

        foreach (var (name, bytes) in scratch.Files().Where(file => file.Key is "commit" or "log.00000000"))
            checkpointed[name] = bytes;
        return new Wreck(checkpointed, model);
    }
}
