using AnnServer.Cluster.Messages;
using AnnServer.Cluster.State;
using AnnServer.Engine;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using Google.Protobuf;

namespace AnnServer.Cluster.Tests;

public sealed class CatalogueTests
{
    private readonly SharedCatalogue _catalogue = new(new() { Format = SharedCatalogue.LatestFormat });
    private readonly List<LogRecord> _log = [];

    [Fact]
    public void A_record_that_is_in_the_log_twice_counts_once()
    {
        var collection = Append(Create("a"));
        var write = Write(collection, shard: 1);
        var first = Append(write);

        Assert.Empty(_catalogue.Apply(first + 1, write));

        Assert.Equal(first, _catalogue.Find(collection)!.Position);
    }

    [Fact]
    public void A_write_that_was_prepared_before_a_checkpoint_is_sent_back_to_its_writer()
    {
        var collection = Append(Create("a"));
        Append(new() { Checkpoint = new() });

        var late = Append(Write(collection, shard: 0), epoch: 0);

        Assert.False(_catalogue.Counted(late));
        Assert.Equal(0, _catalogue.BacklogOf(new(collection, 0), collection)!.Value.Count);
    }

    [Fact]
    public void Restored_collections_get_their_names_together_or_not_at_all()
    {
        long[] hidden = [Append(Create("a", restorer: 7)), Append(Create("b", restorer: 7))];
        var rival = Append(Create("b"));

        Assert.Equal("AlreadyExists", VerdictOf(_catalogue, Append(new() { Reveal = new() { Collections = { hidden } } })));
        Assert.Null(_catalogue.Find("a"));
        Append(new() { Drop = new() { Collection = rival } });
        Append(new() { Reveal = new() { Collections = { hidden } } });
        Append(new() { Drop = new() { Collection = hidden[0], OnlyIfHidden = true } });

        Assert.Equal(hidden, _catalogue.Resolve(names: null).Select(version => version.Collection.Number));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(1_024)]
    public void The_fullest_catalogue_fits_in_one_message(int shards)
    {
        while (VerdictOf(_catalogue, Append(Create($"{_log.Count}", shards: shards))) == "True") continue;
        var stored = _log.Count - 1;
        Append(new() { Checkpoint = new() });

        var fullest = _catalogue.AtCheckpoint.Clone();
        foreach (var shard in fullest.Collections.SelectMany(collection => collection.Shards))
            (shard.LastChange, shard.Snapshot) = (1L << 48, new() { Position = 1L << 48, Id = ulong.MaxValue, Size = 1L << 48 });

        Assert.Equal(stored, fullest.Collections.Count);
        Assert.InRange(fullest.CalculateSize(), 1, 768 << 10);
    }

    [Fact]
    public void A_record_of_a_later_release_stops_the_node() =>
        Assert.Contains("later release", Assert.Throws<ClusterFaultException>(() => Append(new())).Message);

    [Fact]
    public void A_node_that_starts_from_any_checkpoint_agrees_with_one_that_read_everything()
    {
        var random = new Random(1);
        List<StoredCatalogue> checkpoints = [];
        for (var i = 0; i < 3_000; i++)
        {
            var position = Append(Draw(random), random.Next(10) == 0 ? 0 : null);
            if (_catalogue.Epoch == position)
                checkpoints.Add(StoredCatalogue.Parser.ParseFrom(_catalogue.AtCheckpoint.ToByteArray()));
        }
        Append(new() { Checkpoint = new() });

        Assert.NotEmpty(checkpoints);
        Assert.All(checkpoints, start =>
        {
            var late = new SharedCatalogue(start);
            for (var position = start.Position + 1; position <= _log.Count; position++)
            {
                late.Apply(position, _log[(int)position - 1]);
                Assert.Equal(VerdictOf(_catalogue, position), VerdictOf(late, position));
            }
            Assert.Equal(_catalogue.AtCheckpoint, late.AtCheckpoint);
        });
    }

    [Fact]
    public void Changes_are_forgotten_only_once_a_snapshot_covers_them()
    {
        var shard = new ShardKey(Append(Create("a")), 0);
        var first = Append(Write(shard.Collection, 0));
        var second = Append(Write(shard.Collection, 0));
        var snapshot = new Snapshot { Position = first, Id = 1 };
        Append(new() { SnapshotTaken = new() { Collection = shard.Collection, Snapshot = snapshot } });
        for (var round = 0; round < 3; round++) Append(new() { Checkpoint = new() });

        Assert.Equal(new Backlog(second, 1, IsOutOfReach: false, snapshot), _catalogue.BacklogOf(shard, first));
        Assert.True(_catalogue.BacklogOf(shard, shard.Collection)!.Value.IsOutOfReach);
        Assert.Equal([(shard, snapshot)], _catalogue.UncoveredUpTo(_catalogue.Epoch));
        Assert.False(_catalogue.IsObsolete(shard, snapshot));
        Assert.False(_catalogue.IsObsolete(shard, new() { Position = second, Id = 2 }));
        Assert.True(_catalogue.IsObsolete(shard, new() { Position = first, Id = 2 }));
    }

    private static string VerdictOf(SharedCatalogue catalogue, long position)
    {
        try
        {
            return $"{catalogue.Counted(position)}";
        }
        catch (EngineException refusal)
        {
            return $"{refusal.Kind}";
        }
    }

    private static LogRecord Create(string name, ulong restorer = 0, int shards = 3)
    {
        var index = new IndexSettings { Family = Lsh.FamilyKind.CrossPolytopeFast, LiftedDimension = 8, Seed = 1 };
        var settings = new CollectionSettings(Lsh.Metric.Cosine, 2) { Index = index, Shards = (uint)shards };
        var entry = CatalogueEntry.Draft(space: 0, name, settings);
        return new() { Create = new SharedCollection(0, entry, shards, Replicas: 2, restorer).ToDefinition() };
    }

    private static LogRecord Write(long collection, int shard) =>
        new() { Write = new() { Collection = collection, Pieces = { new Piece { Shard = shard } } } };

    private LogRecord Draw(Random random)
    {
        var known = _catalogue.Collections.Select(one => one.Number).Order().Append(1).ToArray();
        var collection = known[random.Next(known.Length)];
        var shard = random.Next(3);
        return random.Next(40) switch
        {
            < 4 => Create($"{random.Next(6)}", restorer: (ulong)random.Next(2)),
            < 6 => new() { Drop = new() { Collection = collection, OnlyIfHidden = random.Next(2) == 0 } },
            < 8 => new() { Reveal = new() { Collections = { collection } } },
            < 9 => new() { Configure = new() { Collection = collection, Entry = Create("other").Create.Entry } },
            < 10 => new() { Checkpoint = new() { FirstPart = random.Next() } },
            < 14 => new()
            {
                SnapshotTaken =
                    new() { Collection = collection, Shard = shard, Snapshot = new() { Position = random.Next(_log.Count) } },
            },
            _ => Write(collection, shard),
        };
    }

    private long Append(LogRecord record, long? epoch = null)
    {
        _log.Add(record);
        record.Id = (ulong)_log.Count;
        record.Epoch = epoch ?? _catalogue.Epoch;
        _catalogue.Apply(_log.Count, record);
        return _log.Count;
    }
}
