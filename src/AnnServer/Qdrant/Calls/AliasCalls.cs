using AnnServer.Engine;
using AnnServer.Engine.Model;
using AnnServer.Operations;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Calls;

internal static class AliasCalls
{
    public static async ValueTask<Q.ListAliasesResponse> ListAsync(QdrantCall call, Q.ListAliasesRequest request) =>
        new() { Aliases = { (await call.RunAsync(CollectionOperations.List, default)).SelectMany(AliasesOf) } };

    public static async ValueTask<Q.ListAliasesResponse> ListOfCollectionAsync(
        QdrantCall call, Q.ListCollectionAliasesRequest request) =>
        new() { Aliases = { AliasesOf(await call.RunAsync(CollectionOperations.Describe, default)) } };

    public static async ValueTask<Q.CollectionOperationResponse> ChangeAsync(QdrantCall call, Q.ChangeAliases request)
    {
        var targets = (await ListAsync(call, new())).Aliases.ToDictionary(one => one.AliasName, one => one.CollectionName);
        List<AliasChange> changes = [];
        foreach (var action in request.Actions)
        {
            if (action.CreateAlias is { } create) Add(create.AliasName, create.CollectionName);
            else if (action.DeleteAlias is { } delete) Remove(delete.AliasName);
            else if (action.RenameAlias is { } rename) Rename(rename.OldAliasName, rename.NewAliasName);
            else throw Refusals.Wrong("An action is empty; set create_alias, delete_alias or rename_alias.");
        }
        await call.RunAsync(CollectionOperations.UpdateAliases, changes);
        return new() { Result = true };

        void Add(string alias, string collection)
        {
            // To the engine, no collection means a removal.
            if (collection is "") throw EngineException.NoSuchCollection(collection);
            targets[alias] = collection;
            changes.Add(new(alias, collection));
        }

        // Removing an alias that is not there is no error.
        string? Remove(string alias)
        {
            if (targets.Remove(alias, out var collection)) changes.Add(new(alias, Collection: ""));
            return collection;
        }

        void Rename(string alias, string name) => Add(name, Remove(alias)
            ?? throw new EngineException(ErrorReason.CollectionNotFound, $"There is no alias {UserText.Quote(alias)}."));
    }

    private static IEnumerable<Q.AliasDescription> AliasesOf(CollectionInfo collection) =>
        collection.Aliases.Select(alias => new Q.AliasDescription { AliasName = alias, CollectionName = collection.Name });
}
