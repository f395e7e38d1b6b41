using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Validation;

namespace AnnServer.Engine.Backup;

/// <param name="Name">In the backup.</param>
/// <param name="NewName">Empty to keep that name.</param>
/// <param name="Shards">Null to keep the collection's own setting, as for the replicas.</param>
internal readonly record struct RestoreChoice(string Name, string NewName = "", uint? Shards = null, uint? Replicas = null);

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
            {
                var message = $"The backup has no collection {UserText.Quote(choice.Name)}.";
                throw new EngineException(ErrorReason.CollectionNotFound, message) { Field = "collections" };
            }
            var listed = contents[place];
            var name = choice.NewName.Length > 0 ? choice.NewName : choice.Name;
            if (!_targets.TryAdd(place, _chosen.Count)) throw Repeated(choice.Name);
            if (!newNames.Add(name)) throw Repeated(name);
            var own = listed.Entry.Settings;
            var settings = own with { Shards = choice.Shards ?? own.Shards, Replicas = choice.Replicas ?? own.Replicas };
            try
            {
                SettingsRules.CheckName(name, limits);
                SettingsRules.Check(settings, limits);
            }
            catch (EngineException failure)
            {
                throw Within(choice.Name, failure);
            }

            // A copy under another name must not take over the original's traffic.
            var aliases = name == choice.Name ? listed.Entry.Aliases : [];
            _chosen.Add(listed with { Entry = listed.Entry with { Name = name, Settings = settings, Aliases = aliases } });
        }
    }

    public IReadOnlyList<CatalogueEntry> Entries => _chosen.ConvertAll(chosen => chosen.Entry);

    /// <param name="upsert">Stores points in the collection at that place among <see cref="Entries"/>.</param>
    public Task FillAsync(BackupReader reader, Func<int, Point[], Task> upsert) =>
        reader.ReadPointsAsync(_targets.ContainsKey, async (place, points) =>
        {
            try
            {
                foreach (var batch in points.Chunk(_limits.MaxPointsPerRequest)) await upsert(_targets[place], batch);
            }
            catch (EngineException failure) when (failure.Kind == ErrorKind.InvalidArgument)
            {
                throw Within(_chosen[_targets[place]].Entry.Name, failure);
            }
        });

    /// <param name="pointCounts">What each of <see cref="Entries"/> holds, once it is filled.</param>
    public void CheckCounts(IEnumerable<long> pointCounts)
    {
        foreach (var (count, chosen) in pointCounts.Zip(_chosen))
        {
            if (count != chosen.PointCount)
                throw EngineException.InvalidBackup($"The backup is damaged: {UserText.Quote(chosen.Entry.Name)} repeats an id.");
        }
    }

    private static EngineException Repeated(string name) =>
        new Location("collections").Refuse($"{UserText.Quote(name)} is named twice");

    private static EngineException Within(string collection, EngineException failure) =>
        EngineException.InvalidField(
            "collections", $"Collection {UserText.Quote(collection)} cannot be restored: {failure.Message}");
}
