using System.Text;
using AnnServer.Engine.Backup;
using AnnServer.Engine.Metadata;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Tests.Support;
using AnnServer.Lsh;
using AnnServer.Lsh.Text;
using static AnnServer.Engine.Tests.Support.TestDatabase;

namespace AnnServer.Engine.Tests;

/// <summary>Nonsense under a good checksum is refused with a message, or else it works.</summary>
public sealed class StoredFuzzTests
{
    private static readonly int Scale = Effort.Of(1, 50);

    private static readonly Field[] Metadata =
        [new("a", Value.Of("é")), new("b", Value.Of([Value.Of(-2), Value.Of([Value.Of(1.5)]), Value.Of(true)]))];

    private static readonly (CollectionSettings Settings, Data Data)[] Kinds =
    [
        (new(Metric.Cosine, 2) { Index = new() { Tables = 2, LiftedDimension = 4 } }, new Data.Dense(new float[] { 1, 2 })),
        (new(Metric.Euclidean, 9) { DataKind = DataKind.Sparse }, new Data.Sparse(new uint[] { 7, 1 }, new float[] { 1, 2 })),
        (new(Metric.Hamming, 12) { Index = new() { Seed = 1 } }, new Data.Bits(new byte[] { 0xA5, 0xF0 })),
        (new(Metric.Jaccard, 0), new Data.Tokens(["b", "名", ""])),
        (new(Metric.Jaccard, 0) { Tokenizer = new(ShingleUnit.Characters, 3) }, new Data.Text("Straße")),
    ];

    [Fact]
    public void Catalogue_entries()
    {
        var random = new Random(1);
        var trials = 2_000 * Scale;
        var refused = 0;
        for (var trial = 0; trial < trials; trial++)
        {
            var bytes = Mutate(new CatalogueEntry(1, "name", Kinds[trial % Kinds.Length].Settings, 1).Encode(), random);
            try
            {
                var entry = CatalogueEntry.Decode(1, bytes);
                Assert.Equal(entry, CatalogueEntry.Decode(1, entry.Encode()));
                foreach (var vector in entry.Vectors) new PointIndex(vector.Space, entry.IndexOptionsOf(vector)).Dispose();
            }
            catch (EngineException)
            {
                refused++;
            }
        }
        Assert.InRange(refused, 1, trials - 1);
    }

    [Fact]
    public async Task Point_records()
    {
        await using var db = await CreateWithKindsAsync();
        var random = new Random(2);
        var trials = 2_000 * Scale;
        var refused = 0;
        foreach (var state in Kinds.Select(kind => db.Database.GetCollection($"{kind.Settings.Kind}").State))
        {
            var stored = state.Store.Read(state.Entry.Space, "p"u8)!;
            using var generation = state.NewGeneration();
            for (var trial = 0; trial < trials; trial++)
            {
                var id = Encoding.ASCII.GetBytes($"{trial % 500}");
                var bytes = Mutate(stored, random);
                if (!PointRecord.TryParse(state.Entry, id, bytes, out var record))
                {
                    refused++;
                    continue;
                }
                var codec = record.Vector!.Codec;
                generation.Put(id, record.Metadata, hasMetadataRecord: false, [generation.Columns[0].AddStored(record.Data)]);
                Assert.Equal(record.Data, codec.Encode(codec.Decode(record.Data)).Stored);
                Assert.InRange(
                    MetadataWriter.SizeOf(MetadataReader.Decode(record.Metadata.ToArray())), 0, record.Metadata.Length);
            }
            generation.Publish();
            generation.MergeAll(MergeOccasion.Settle, Token);
        }
        Assert.InRange(refused, 1, (Kinds.Length * trials) - 1);
    }

    [Fact]
    public async Task Backups()
    {
        await using var db = await CreateWithKindsAsync();
        var backup = await db.Database.BackupAsync();
        await EmptyAsync(db.Database);
        var random = new Random(3);
        var trials = 100 * Scale;
        var restored = 0;
        for (var trial = 0; trial < trials; trial++)
        {
            var bytes = Mutate(backup, random);
            BackupBytes.Reseal(bytes);

            var failure = await Record.ExceptionAsync(() => db.Database.RestoreAsync(bytes));

            Assert.True(failure is null or EngineException { Kind: ErrorKind.InvalidArgument }, $"Trial {trial}: {failure}");
            Assert.Equal(failure is null ? Kinds.Length + 1 : 0, db.Database.ListCollections().Count);
            if (failure is not null) continue;
            restored++;
            Assert.Equal(Kinds.Length, db.Database.Collections.Sum(collection => collection.Export(null, Token).Count()));
            await BackupReader.VerifyAsync(BackupBytes.Stream(await db.Database.BackupAsync()), Token);
            await EmptyAsync(db.Database);
        }
        Assert.InRange(restored, 1, trials - 1);
    }

    private static async Task EmptyAsync(Database database)
    {
        foreach (var info in database.ListCollections()) await database.DeleteCollectionAsync(info.Name, Token);
    }

    private static async Task<TestDatabase> CreateWithKindsAsync()
    {
        var db = await CreateAsync();
        foreach (var (settings, data) in Kinds)
        {
            var seeded = settings with { Index = (settings.Index ?? new()) with { Seed = 1 } };
            await db.Database.CreateCollectionAsync($"{settings.Kind}", seeded, Token);
            await db.Database.GetCollection($"{settings.Kind}").UpsertAsync([new("p", data, Metadata)], Token);
        }
        return db;
    }

    private static byte[] Mutate(byte[] original, Random random)
    {
        List<byte> bytes = [.. original];
        for (var count = random.Next(1, 3); count > 0 && bytes.Count > 0; count--)
        {
            var place = random.Next(bytes.Count);
            switch (random.Next(10))
            {
                case 0:
                    bytes.RemoveRange(place, random.Next(bytes.Count - place + 1));
                    break;
                case 1:
                    bytes.InsertRange(place, Enumerable.Repeat((byte)random.Next(256), random.Next(1, 9)));
                    break;
                case < 4:
                    bytes[place] = random.GetItems<byte>([0, 1, 6, 0x7F, 0x80, 0xFF], 1)[0];
                    break;
                default:
                    bytes[place] ^= (byte)(1 << random.Next(8));
                    break;
            }
        }
        return [.. bytes];
    }
}
