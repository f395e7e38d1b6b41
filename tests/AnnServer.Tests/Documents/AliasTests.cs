using AnnServer.Tests.Documents;
using AnnServer.Tests.Durability;

namespace AnnServer.Tests.Api.Documents;

public sealed class AliasTests(SharedServer server)
{
    private readonly string _alias = TestCollection.UniqueName();

    private ServerConnection Connection => server.Connection;

    private TestCollection Aliased => new(Connection, _alias);

    [Fact]
    public async Task An_alias_names_its_collection_everywhere_but_in_a_drop()
    {
        var collection = await server.CreateWithAsync(Point("a", 0));
        await Connection.AliasAsync((_alias, collection.Name));

        await Aliased.UpsertAsync(Point("b", 1), Point("c", 9));
        Assert.Equal(1, await Aliased.DeleteAsync("c"));
        Assert.Equal(collection.Name, (await Aliased.UpdateIndexAsync(new() { Tables = 2 })).Name);
        Assert.Equal("b", (await Aliased.FindNearAsync([1], radius: 0))?.Point.Id);
        Assert.Equal(["a", "b"], (await Aliased.FindWithinAsync(Dense(0), radius: 9, Exact)).Ids());
        // Two names of one collection pair it with itself.
        var pair = Assert.Single(
            await collection.FindPairsAsync(new() { OtherCollection = _alias, Radius = 9, Accuracy = Exact }));
        Assert.Equal(("a", "b"), (pair.Id, pair.OtherId));
        Assert.DoesNotContain(_alias, await Connection.NamesAsync());

        // A cluster inspects one shard, which must have points too.
        await Aliased.UpsertAsync(Points(new Vectors(1, seed: 1).Next(30)));
        Assert.NotEqual(0u, (await Connection.Search.InspectIndexAsync(new() { Collection = _alias }, Options)).QueryCount);

        await Assert.ThrowsAsync<RpcException>(Aliased.DropAsync);
        Assert.Equal(32, await Aliased.CountAsync());
    }

    [Fact]
    public async Task A_bad_change_of_aliases_refuses_the_good_one_before_it()
    {
        var collection = await server.CreateAsync(dimension: 1);
        Task ChangeAsync(string alias, string target) => Connection.AliasAsync((_alias, collection.Name), (alias, target));

        await Expect.StatusAsync(StatusCode.NotFound, ChangeAsync("no-such-alias", ""), "no-such-alias");
        await Expect.ReasonAsync(StatusCode.NotFound, "COLLECTION_NOT_FOUND", ChangeAsync("other", "no-such-collection"));
        await Expect.StatusAsync(StatusCode.AlreadyExists, ChangeAsync(collection.Name, collection.Name), collection.Name);
        await Expect.InvalidAsync(ChangeAsync("a/b", collection.Name), "changes[1].alias");

        Assert.Empty((await collection.DescribeAsync()).Aliases);
    }

    [Fact]
    public async Task No_collection_can_take_the_name_of_an_alias_until_its_collection_is_dropped()
    {
        var collection = await server.CreateAsync(dimension: 1);
        var backup = await Connection.BackupAsync(collection.Name);
        await Connection.AliasAsync((_alias, collection.Name));

        await Expect.StatusAsync(StatusCode.AlreadyExists, Connection.CreateAsync("""{"metric": 7}""", _alias));
        await Expect.StatusAsync(StatusCode.AlreadyExists, Connection.RestoreAsync(backup, (collection.Name, _alias)));

        await collection.DropAsync();
        await Connection.CreateAsync("""{"metric": 7}""", _alias);
        Assert.Equal(_alias, (await Aliased.DescribeAsync()).Name);
    }

    [Fact]
    public async Task A_restore_brings_back_only_the_aliases_that_are_free()
    {
        var (collection, other) = (await server.CreateAsync(dimension: 1), await server.CreateAsync(dimension: 1));
        var (nowAlias, nowCollection) = (TestCollection.UniqueName(), TestCollection.UniqueName());
        await Connection.AliasAsync((_alias, collection.Name), (nowAlias, collection.Name), (nowCollection, collection.Name));
        var backup = await Connection.BackupAsync(collection.Name);
        await collection.DropAsync();
        await Connection.AliasAsync((nowAlias, other.Name));
        await Connection.CreateAsync("""{"metric": 7}""", nowCollection);

        var restored = Assert.Single(await Connection.RestoreAsync(backup));

        Assert.Equal([_alias], restored.Aliases);
        Assert.Equal([nowAlias], (await other.DescribeAsync()).Aliases);
    }
}
