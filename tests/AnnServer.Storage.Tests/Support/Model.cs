using System.Collections.Immutable;
using System.Text;
using AnnServer.Storage.Inspection;

namespace AnnServer.Storage.Tests.Support;

internal abstract record Change(uint Space);

internal sealed record Put(uint Space, string Key, int Length, int Seed = 0) : Change(Space)
{
    public byte[] Value()
    {
        var value = new byte[Length];
        new Random(Seed).NextBytes(value);
        return value;
    }
}

internal sealed record Delete(uint Space, string Key) : Change(Space);

internal sealed record Drop(uint Space) : Change(Space);

/// <summary>What a store should hold, as a dictionary. Keys are Latin-1, so that a string can stand for any bytes.</summary>
internal sealed record Model(ImmutableDictionary<(uint Space, string Key), byte[]> Values, ImmutableHashSet<uint> Dropped)
{
    public static readonly Model Empty = new(ImmutableDictionary<(uint, string), byte[]>.Empty, []);

    public static byte[] Bytes(string key) => Encoding.Latin1.GetBytes(key);

    public static async Task CommitAsync(DataStore store, IEnumerable<Change> changes, Action? onApplied = null)
    {
        using var batch = new WriteBatch();
        foreach (var change in changes)
        {
            if (change is Put put)
                batch.Put(put.Space, Bytes(put.Key), put.Value());
            else if (change is Delete delete)
                batch.Delete(delete.Space, Bytes(delete.Key));
            else
                batch.DropSpace(change.Space);
        }

        await store.CommitAsync(batch, onApplied);
    }

    /// <summary>Throws if a key is visited twice.</summary>
    public static Dictionary<(uint Space, string Key), byte[]> Contents(DataStore store)
    {
        Dictionary<(uint, string), byte[]> contents = [];
        store.VisitAll((space, key, value) => contents.Add((space, Encoding.Latin1.GetString(key)), value.ToArray()));
        return contents;
    }

    /// <summary>What a survey finds in a closed store. It must find no damage.</summary>
    public static Dictionary<(uint Space, string Key), byte[]> Surveyed(Scratch scratch, StoreSizes sizes)
    {
        using var survey = Survey.Take(scratch.Root, sizes, TestContext.Current.CancellationToken);
        Assert.Empty(survey.Findings);
        Dictionary<(uint, string), byte[]> contents = [];
        survey.VisitAll((space, key, value, _) => contents.Add((space, Encoding.Latin1.GetString(key)), value.ToArray()));
        return contents;
    }

    public Model After(IEnumerable<Change> changes) => changes.Aggregate(this, (model, change) => change switch
    {
        _ when model.Dropped.Contains(change.Space) => model,
        Put put => model with { Values = model.Values.SetItem((put.Space, put.Key), put.Value()) },
        Delete delete => model with { Values = model.Values.Remove((delete.Space, delete.Key)) },
        _ => new Model(
            model.Values.RemoveRange(model.Values.Keys.Where(k => k.Space == change.Space)), model.Dropped.Add(change.Space)),
    });

    public async Task<Model> WriteAsync(DataStore store, params IEnumerable<Change> changes)
    {
        var all = changes.ToList();
        await CommitAsync(store, all);
        return After(all);
    }

    public bool Matches(Dictionary<(uint Space, string Key), byte[]> contents) =>
        contents.Count == Values.Count &&
        contents.All(pair => Values.TryGetValue(pair.Key, out var value) && value.AsSpan().SequenceEqual(pair.Value));

    public void AssertReads(DataStore store)
    {
        foreach (var ((space, key), value) in Values)
            Assert.True(store.Read(space, Bytes(key))?.SequenceEqual(value), $"Key {key} of space {space}");
    }

    public void AssertHeldBy(DataStore store)
    {
        var contents = Contents(store);
        Assert.True(Matches(contents), $"A visit found {contents.Count} keys, which differ from the model's {Values.Count}");
        AssertReads(store);
    }
}
