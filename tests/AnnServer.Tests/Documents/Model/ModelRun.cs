using AnnServer.Tests.Durability;
using Xunit.Sdk;

namespace AnnServer.Tests.Documents;

/// <summary>One random history, on real servers and on the model. A call goes to any node, by any name or alias.</summary>
internal sealed class ModelRun
{
    private const int PaddingBytes = 100_000;

    private readonly IReadOnlyList<ServerProcess> _nodes;
    private readonly int _seed;
    private readonly Random _random;
    private readonly RandomPoints _points;
    private readonly RandomChanges _changes;
    private readonly ReadChecks _reads;
    private readonly SortedSet<string> _aliases = new(StringComparer.Ordinal);
    private PlainCollection _model = new();
    private string _name = "first";
    private Change[] _lastWrite = [];

    public ModelRun(IReadOnlyList<ServerProcess> nodes, int seed)
    {
        (_nodes, _seed, _random) = (nodes, seed, new(seed));
        _points = new(_random);
        var filters = new RandomFilters(_random, _points);
        _changes = new(_random, _points, filters);
        _reads = new(_random, _points, filters);
    }

    private ServerConnection AnyNode => _random.Pick(_nodes).Connection;

    private TestCollection Collection => new(AnyNode, _random.Pick([_name, .. _aliases]));

    /// <summary>Each round has every slow event once, in a random order, with writes and reads after each.</summary>
    public async Task RunAsync(int rounds, int stepsAfterEvent)
    {
        await AnyNode.CreateAsync(RandomPoints.Settings, _name);
        await WriteAsync(Changes.Upsert(_random.Several(200, 200, _points.Next)));
        Func<Task>[] events =
            [AliasAsync, ExpireAsync, ChurnAsync, RestoreAsync, MoveAsync, RestartAsync, KillAsync, SettleAsync];
        for (var round = 0; round < rounds; round++)
        {
            _random.Shuffle(events);
            foreach (var happen in events)
            {
                try
                {
                    await happen();
                    await CheckWholeAsync();
                    for (var step = 0; step < stepsAfterEvent; step++) await StepAsync();
                }
                catch (Exception error) when (error is XunitException or RpcException)
                {
                    var write = new WriteRequest { Changes = { _lastWrite } }.ToString();
                    throw new XunitException(
                        $"Seed {_seed}, round {round}, in or after {happen.Method.Name}.\nThe last read: {_reads.LastRequest}\n"
                        + $"The last write: {write[..Math.Min(write.Length, 2_000)]}", error);
                }
            }
        }
    }

    private Task StepAsync() => _random.OneIn(4) ? WriteAsync(_changes.Several()) : _reads.AnyAsync(Collection, _model);

    private async Task WriteAsync(params Change[] changes)
    {
        _lastWrite = changes;
        Assert.Equal(Array.ConvertAll(changes, _model.Apply), await Collection.WriteAsync(changes));
        await CheckPointsAsync();
    }

    private async Task CheckPointsAsync()
    {
        var stored = await Collection.ExportAsync();
        Assert.Equal(_model.Points.Ids(), stored.Ids());
        foreach (var point in stored.Where(point => !point.Equals(_model.Find(point.Id))))
            Assert.Fail($"The server has {point}\nThe model has {_model.Find(point.Id)}");
    }

    private async Task CheckWholeAsync()
    {
        await CheckPointsAsync();
        var described = await Collection.DescribeAsync();
        Assert.Equal((_name, _model.Points.Count), (described.Name, (int)described.PointCount));
        Assert.Equal(_aliases, described.Aliases);
        Assert.All(RandomPoints.VectorNames[1..], name =>
            Assert.Equal(_model.Where(new() { HasVector = name }).Count, (int)described.Vectors[name].PointCount));
    }

    private Task SettleAsync() => Collection.SettleAsync();

    private async Task AliasAsync()
    {
        var (added, removed) = (_random.Pick("live", "blue", "green"), _random.Pick("old", "blue", "green"));
        await AnyNode.AliasAsync((removed, _name), (removed, ""), (added, _name));
        _aliases.Remove(removed);
        _aliases.Add(added);
        await Expect.StatusAsync(StatusCode.NotFound, new TestCollection(AnyNode, "old").CountAsync(filter: null));
    }

    private async Task ExpireAsync()
    {
        const string Past = "2001-01-01T00:00:00Z";
        var born = _points.Next();
        born.ExpiresAt = Past;
        var patch = new Patch { Points = Changes.WithIds(_random.Several(5, 20, _points.Id)), ExpiresAt = Past };
        Change[] changes = [new() { Patch = patch }, Changes.Upsert(born)];
        Assert.Equal(Array.ConvertAll(changes, _model.Apply), await Collection.WriteAsync(changes));

        _model.Apply(Changes.Delete(Changes.Matching(new() { ExpiresBy = Past })));
        var collection = Collection;
        await Expect.EventuallyAsync(async () => Assert.Equal(_model.Points.Count, await collection.CountAsync(filter: null)));
    }

    /// <summary>Leaves 12 MB of dead rows, and goes on while compactions give their memory back.</summary>
    private async Task ChurnAsync()
    {
        var collection = Collection;
        var before = (long)(await collection.DescribeAsync()).MemoryBytes;
        for (var batch = 0; batch < 4; batch++)
        {
            var padded = _random.Several(30, 30, () => _points.Next().With("padding", new string('x', PaddingBytes)));
            var padding = new Patch { Points = Changes.Matching(new() { Exists = "padding" }), RemoveKeys = { "padding" } };
            Change[] changes = [Changes.Upsert(padded)];
            Assert.Equal(Array.ConvertAll(changes, _model.Apply), await collection.WriteAsync(changes));
            await WriteAsync(new Change { Patch = padding });
            await StepAsync();
        }
        await Expect.EventuallyAsync(async () =>
            Assert.InRange((long)(await collection.DescribeAsync()).MemoryBytes, 0, before + 60 * PaddingBytes));
    }

    /// <summary>Goes back to a backup under the same name, which brings its aliases back.</summary>
    private async Task RestoreAsync()
    {
        var (backup, saved) = (await AnyNode.BackupAsync(Collection.Name), _model.Copy());
        await WriteAsync(_changes.Several());
        await new TestCollection(AnyNode, _name).DropAsync();
        foreach (var alias in _aliases)
            await Expect.StatusAsync(StatusCode.NotFound, new TestCollection(AnyNode, alias).DescribeAsync());

        await AnyNode.RestoreAsync(backup);
        _model = saved;
    }

    /// <summary>Copies the collection to a new name, moves the aliases over, and drops the old one.</summary>
    private async Task MoveAsync()
    {
        var (oldName, newName) = (_name, _name == "first" ? "second" : "first");
        var copy = Assert.Single(await AnyNode.RestoreAsync(await AnyNode.BackupAsync(oldName), (oldName, newName)));
        Assert.Empty(copy.Aliases);
        _aliases.Add("live");
        await AnyNode.AliasAsync([.. _aliases.Select(alias => (alias, newName))]);
        await new TestCollection(AnyNode, oldName).DropAsync();
        _name = newName;
    }

    private Task RestartAsync() => _random.Pick(_nodes).RestartAsync();

    /// <summary>Kills a node that is taking a write. Unless it was acknowledged, the write may be lost, but only whole.</summary>
    private async Task KillAsync()
    {
        var node = _random.Pick(_nodes);
        _lastWrite = [.. _changes.Several(), .. _changes.Several()];
        var written = _model.Copy();
        foreach (var change in _lastWrite) written.Apply(change);

        var write = new TestCollection(node.Connection, _name).WriteAsync(_lastWrite);
        await Task.Delay(_random.Next(15), Cancellation);
        await node.KillAsync();
        var isAcknowledged = await Record.ExceptionAsync(() => write) is null;
        await node.StartAsync();

        if (isAcknowledged || written.Points.SequenceEqual(await new TestCollection(node.Connection, _name).ExportAsync()))
            _model = written;
    }
}
