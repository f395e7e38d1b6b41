using System.Collections.Immutable;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Lsh;

namespace AnnServer.Engine.Validation;

/// <summary>
/// What changes to aliases do. An alias is kept in its collection's entry, so it is backed up and dropped with the collection.
/// A cluster applies these rules on every node, so they are part of its stored format.
/// </summary>
internal static class AliasRules
{
    public const int MaxPerCollection = 256;

    private const int MaxChanges = 256;

    public static EngineException NameTaken(string name) =>
        new(ErrorReason.CollectionExists, $"An alias named {UserText.Quote(name)} already exists.");

    public static EngineException CannotDrop(string alias) =>
        new Location("name").Refuse($"{UserText.Quote(alias)} is an alias; give the collection's own name, or remove the alias");

    public static void Check(IReadOnlyList<AliasChange> changes, Limits limits)
    {
        if (changes.Count > MaxChanges)
        {
            throw new Location("changes").Refuse(
                $"there are {changes.Count}; one request takes at most {MaxChanges}", ErrorReason.RequestTooLarge);
        }
        foreach (var (i, change) in changes.Index())
        {
            SettingsRules.CheckName(change.Alias, limits, $"changes[{i}].alias");
            if (change.Collection is not "")
                SettingsRules.CheckName(change.Collection, Limits.Ceilings, $"changes[{i}].collection");
        }
    }

    /// <summary>
    /// Returns all the aliases afterwards, and the entries that must be stored again. It changes nothing itself.
    /// </summary>
    /// <param name="aliases">From each alias to its collection's name.</param>
    /// <param name="find">Gives a collection by its own name, or null.</param>
    public static (ImmutableDictionary<string, string> Aliases, List<CatalogueEntry> Changed) Apply(
        IEnumerable<AliasChange> changes, ImmutableDictionary<string, string> aliases, Func<string, CatalogueEntry?> find)
    {
        SortedSet<string> touched = new(StringComparer.Ordinal);
        foreach (var (alias, collection) in changes)
        {
            if (aliases.TryGetValue(alias, out var earlier)) touched.Add(earlier);
            if (collection is "")
            {
                aliases = earlier is not null
                    ? aliases.Remove(alias)
                    : throw new EngineException(ErrorReason.CollectionNotFound, $"There is no alias {UserText.Quote(alias)}.");
                continue;
            }
            if (find(alias) is not null) throw EngineException.NameTaken(alias);
            if (find(collection) is null) throw EngineException.NoSuchCollection(collection);
            aliases = aliases.SetItem(alias, collection);
            touched.Add(collection);
        }
        var byCollection = aliases.ToLookup(alias => alias.Value, alias => alias.Key);
        return (aliases, [.. touched.Select(name => WithAliases(find(name)!, byCollection[name]))]);
    }

    /// <summary>For a restore: leaves each entry those of its aliases that nothing else has as a name.</summary>
    public static CatalogueEntry[] KeepFree(IReadOnlyList<CatalogueEntry> entries, Func<string, bool> isTaken)
    {
        HashSet<string> claimed = [.. entries.Select(entry => entry.Name)];
        return [.. entries.Select(entry => entry with { Aliases = [.. entry.Aliases.Where(IsFree)] })];

        bool IsFree(string alias) => !isTaken(alias) && claimed.Add(alias);
    }

    private static CatalogueEntry WithAliases(CatalogueEntry entry, IEnumerable<string> aliases) =>
        aliases.Count() <= MaxPerCollection
            ? entry with { Aliases = [.. aliases.Order(StringComparer.Ordinal)] }
            : throw new Location("changes").Refuse($"{UserText.Quote(entry.Name)} would have over {MaxPerCollection} aliases");
}
