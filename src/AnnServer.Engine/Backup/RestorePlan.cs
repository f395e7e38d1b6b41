using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Validation;
using AnnServer.Lsh.Memory;

namespace AnnServer.Engine.Backup;

/// <param name="Name">In the backup.</param>
/// <param name="NewName">Empty to keep that name.</param>
internal readonly record struct RestoreChoice(string Name, string NewName = "");

/// <summary>Which collections of a backup are restored, and under which names. They meet the same limits as new ones.</summary>
internal sealed class RestorePlan
{
    private readonly List<BackedUpCollection> _chosen = [];

    // From a collection's place in the backup to its place among the chosen.
    private readonly Dictionary<int, int> _targets = [];
    private readonly Limits _limits;

    public RestorePlan(IReadOnlyList<BackedUpCollection> contents, IReadOnlyList<RestoreChoice> choices, Limits limits)
    {
        _limits = limits;
        var places = contents.Index().ToDictionary(listed => listed.Item.Entry.Name, listed => listed.Index);
        HashSet<string> newNames = [];
        foreach (var choice in choices.Count > 0 ? choices : contents.Select(listed => new RestoreChoice(listed.Entry.Name)))
        {
            if (!places.TryGetValue(choice.Name, out var place))
                throw new EngineException(ErrorKind.NotFound, $"The backup has no collection {UserText.Quote(choice.Name)}.");
            var (listed, name) = (contents[place], choice.NewName.Length > 0 ? choice.NewName : choice.Name);
            if (!_targets.TryAdd(place, _chosen.Count)) throw Repeated(choice.Name);
            if (!newNames.Add(name)) throw Repeated(name);
            try
            {
                SettingsRules.CheckName(name, limits);
                SettingsRules.Check(listed.Entry.Settings, limits);
            }
            catch (EngineException failure)
            {
                throw Within(choice.Name, failure);
            }
            _chosen.Add(listed with { Entry = listed.Entry with { Name = name } });
        }
    }

    public IReadOnlyList<CatalogueEntry> Entries => _chosen.ConvertAll(chosen => chosen.Entry);

    /// <param name="collections">An empty one for each of <see cref="Entries"/>.</param>
    public async Task FillAsync(BackupReader reader, IReadOnlyList<Collection> collections, CancellationToken cancellation)
    {
        await reader.ReadPointsAsync(_targets.ContainsKey, (place, points) => UpsertAsync(collections[_targets[place]], points));
        foreach (var (collection, chosen) in collections.Zip(_chosen))
        {
            if (collection.Describe().PointCount != chosen.PointCount)
                throw EngineException.Invalid($"The backup is damaged: {UserText.Quote(chosen.Entry.Name)} repeats an id.");
        }

        async Task UpsertAsync(Collection collection, List<Point> points)
        {
            // Like any write, this must leave room to rebuild the collection beside itself.
            using var loan = Allowance.Borrow(collection.Describe().MemoryBytes);
            try
            {
                foreach (var batch in points.Chunk(_limits.MaxPointsPerRequest))
                    await collection.UpsertAsync(batch, cancellation);
            }
            catch (EngineException failure) when (failure.Kind == ErrorKind.InvalidArgument)
            {
                throw Within(collection.State.Entry.Name, failure);
            }
        }
    }

    private static EngineException Repeated(string name) =>
        new Location("collections").Refuse($"{UserText.Quote(name)} is named twice");

    private static EngineException Within(string collection, EngineException failure) =>
        EngineException.Invalid($"Collection {UserText.Quote(collection)} cannot be restored: {failure.Message}");
}
