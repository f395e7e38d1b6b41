namespace AnnServer.Tests.Durability;

/// <summary>Restores a backup of two collections and drops them, over and over, and knows which may then be there.</summary>
internal sealed class ModelRestorer(byte[] backup, (string Name, List<Point> Points)[] contents)
{
    // The copies that are there, at each step of the cycle.
    private static readonly string[][] Stages = [[], ["copy-0", "copy-1"], ["copy-1"]];

    private int _stage;
    private volatile bool _isInFlight;

    public bool IsRestoring => _isInFlight && _stage == 0;

    public async Task StepAsync(ServerConnection connection)
    {
        _isInFlight = true;
        await (_stage == 0
            ? connection.RestoreAsync(backup, (contents[0].Name, "copy-0"), (contents[1].Name, "copy-1"))
            : new TestCollection(connection, Stages[_stage][0]).DropAsync());
        _isInFlight = false;
        _stage = (_stage + 1) % Stages.Length;
    }

    public async Task VerifyAsync(ServerConnection connection)
    {
        var copies = (await connection.NamesAsync()).Where(name => name.StartsWith("copy", StringComparison.Ordinal)).ToArray();
        if (_isInFlight && !copies.SequenceEqual(Stages[_stage])) _stage = (_stage + 1) % Stages.Length;
        _isInFlight = false;
        Assert.Equal(Stages[_stage], copies);
        foreach (var copy in copies)
            Assert.Equal(contents[copy[^1] - '0'].Points, await new TestCollection(connection, copy).ExportAsync());
    }
}
