namespace AnnServer.Tests.Durability;

/// <summary>Sends one collection random upserts and deletes, one at a time, and knows what it must then hold.</summary>
internal sealed class ModelWriter(string name, int seed)
{
    public const int Dimension = 512;

    private const int Ids = 1_200;
    private const int Groups = 16;

    private static readonly float[][] Shapes = new Vectors(Dimension, seed: 1).Next(97);

    private readonly Random _random = new(seed);

    // Each id's version, or 0 for none: as acknowledged, and as it is if the request in flight is stored.
    private int[] _acknowledged = new int[Ids];
    private int[]? _unanswered;
    private int _version;
    private volatile string? _inFlight;

    public string Name => name;

    /// <summary>"Upsert", "Delete" or null.</summary>
    public string? InFlight => _inFlight;

    public long Requests { get; private set; }

    public async Task WriteOnceAsync(ServerConnection connection)
    {
        var collection = new TestCollection(connection, name);
        var next = (int[])[.. _acknowledged];
        var kind = _random.Next(10);
        var version = ++_version;
        var group = _random.Next(Groups);
        int[] ids = kind == 0
            ? [.. Enumerable.Range(0, Ids).Where(id => next[id] > 0 && GroupOf(id, next[id]) == group)]
            : [.. Enumerable.Range(0, 1 + _random.Next(kind < 5 ? 100 : 600)).Select(_ => _random.Next(Ids))];
        foreach (var id in ids) next[id] = kind < 3 ? 0 : version;
        Point[] points = kind < 3 ? [] : [.. ids.Select(id => PointOf(id, version))];

        _unanswered = next;
        _inFlight = kind < 3 ? "Delete" : "Upsert";
        await (kind == 0 ? collection.DeleteAsync(Match("group", group))
            : kind < 3 ? collection.DeleteAsync(ids.Select(id => $"{id}"))
            : collection.UpsertAsync(points));
        _acknowledged = next;
        _unanswered = null;
        _inFlight = null;
        Requests++;
    }

    /// <summary>Returns whether a request that was never answered proved to be stored.</summary>
    public async Task<bool> VerifyAsync(ServerConnection connection)
    {
        var stored = new int[Ids];
        foreach (var point in await new TestCollection(connection, name).ExportAsync())
        {
            var id = int.Parse(point.Id, null);
            var version = (int)point.Data.Dense.Values[0];
            Assert.Equal(PointOf(id, version), point);
            stored[id] = version;
        }
        var isAhead = !stored.SequenceEqual(_acknowledged);
        Assert.True(
            !isAhead || (_unanswered is not null && stored.SequenceEqual(_unanswered)),
            $"{name} holds neither what was acknowledged, nor that and the whole of the request in flight");
        _acknowledged = stored;
        _unanswered = null;
        _inFlight = null;
        return isAhead;
    }

    private static int GroupOf(int id, int version) => (id + version) % Groups;

    private static Point PointOf(int id, int version)
    {
        var point = Point(id, Shapes[(id + version) % Shapes.Length]).With("group", GroupOf(id, version));
        point.Data.Dense.Values[0] = version;
        point.Data.Dense.Values[1] = id;
        return point;
    }
}
