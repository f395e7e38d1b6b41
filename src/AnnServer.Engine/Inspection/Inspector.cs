using System.Text;
using AnnServer.Engine.Persistence;
using AnnServer.Storage;
using AnnServer.Storage.Inspection;

namespace AnnServer.Engine.Inspection;

/// <summary>What is left of one collection.</summary>
/// <param name="Entry">Null if its settings are lost. Its points then cannot be read, and all count as lost.</param>
internal sealed record CollectionReport(uint Space, CatalogueEntry? Entry)
{
    public string Name => Entry?.Key ?? $"#{Space}";

    public long Intact { get; set; }

    /// <summary>Of the intact points, those that a lost write may have replaced or deleted.</summary>
    public long MayBeStale { get; set; }

    /// <summary>The ids whose newest write is known to be damaged. That write may have been a deletion.</summary>
    public long Lost { get; set; }

    /// <summary>How many of the points that the last checkpoint counted have no intact record, named or not.</summary>
    public long Missing { get; set; }
}

/// <summary>The spans are valid only during the call. A lost record has no value.</summary>
internal delegate void InspectedRecord(
    CollectionReport collection, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, Standing standing);

/// <summary>Reads a stopped server's directory as collections and points. It changes nothing.</summary>
internal sealed class Inspector : IDisposable
{
    private readonly Survey _survey;
    private readonly List<string> _findings = [];
    private readonly Dictionary<uint, CollectionReport> _collections = [];

    // Unfinished restores, and collections whose drop is lost but whose name a later one has.
    private readonly HashSet<uint> _ignored = [];
    private bool _hasStaleSettings;

    /// <exception cref="EngineException">The directory is in use, or is not one that this release can read.</exception>
    public Inspector(string directory, CancellationToken cancellation)
    {
        try
        {
            _survey = Survey.Take(directory, new StoreSizes(), cancellation);
        }
        catch (StorageException failure)
        {
            throw StoreErrors.Translate(failure, isForOperator: true)!;
        }
        _findings.AddRange(_survey.Findings);
    }

    /// <summary>Each damage. Like the reports, it is complete after <see cref="Run"/>.</summary>
    public IReadOnlyList<string> Findings => _findings;

    public IEnumerable<CollectionReport> Collections =>
        _collections.Values.OrderBy(report => report.Name, StringComparer.Ordinal);

    /// <summary>Whether writes may be lost that no report counts.</summary>
    public bool HasUnknownLosses => _survey.HasUnknownLosses;

    public bool HasLosses =>
        HasUnknownLosses || _hasStaleSettings || Collections.Any(report => report.Entry is null
            || report.MayBeStale + report.Lost + report.Missing > 0);

    public uint LastSpace { get; private set; }

    /// <summary>Call once.</summary>
    public void Run(InspectedRecord? visit = null)
    {
        LastSpace = _survey.LastSpace;
        _survey.Visit(Catalogue.Space, AddCollection);
        foreach (var namesakes in _collections.Values.GroupBy(report => report.Name).Where(group => group.Count() > 1).ToList())
        {
            _findings.Add($"Several collections are named {UserText.Quote(namesakes.Key)}; only the newest counts");
            _ignored.UnionWith(namesakes.Select(report => report.Space).OrderDescending().Skip(1));
        }
        foreach (var space in _ignored) _collections.Remove(space);

        _survey.VisitAll((space, key, value, standing) =>
        {
            if (ReportOf(space) is not { } report) return;
            standing = Judge(report, key, value, standing, out var isFirst);
            report.Lost += standing == Standing.Lost ? 1 : 0;
            report.Intact += standing != Standing.Lost && isFirst ? 1 : 0;
            report.MayBeStale += standing == Standing.MayBeStale ? 1 : 0;
            visit?.Invoke(report, key, standing == Standing.Lost ? [] : value, standing);
        });
        foreach (var (space, count) in _survey.MissingKeys) ReportOf(space)?.Missing = count;

        // An empty collection has nothing but its settings to show that it was there.
        var unexplained = _survey.MissingKeys.Where(space => space.Key == Catalogue.Space).Sum(space => space.Value);
        if (unexplained == 0) return;
        _hasStaleSettings = true;
        _findings.Add($"{unexplained} of the records that list the collections are lost");
    }

    public void Dispose() => _survey.Dispose();

    private void AddCollection(uint catalogue, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, Standing standing)
    {
        try
        {
            var space = Catalogue.Decode(key);
            LastSpace = Math.Max(LastSpace, space);
            if (space == Catalogue.Space)
            {
                if (standing != Standing.Lost) LastSpace = Math.Max(LastSpace, Catalogue.Decode(value));
            }
            else if (value.SequenceEqual(Catalogue.UnfinishedMark))
            {
                if (standing == Standing.Current) _ignored.Add(space);
            }
            else if (!value.IsEmpty && !_survey.IsDropped(space))
            {
                var entry = CatalogueEntry.Decode(space, value.ToArray());
                _collections[space] = new(space, entry);
                if (standing != Standing.Lost) return;
                _hasStaleSettings = true;
                _findings.Add($"The newest index settings of {UserText.Quote(entry.Name)} are lost; older ones remain");
            }
        }
        catch (EngineException failure) when (failure.Kind == ErrorKind.DataLoss)
        {
            _hasStaleSettings = true;
            _findings.Add(failure.Message.TrimEnd('.'));
        }
    }

    private CollectionReport? ReportOf(uint space)
    {
        if (space == Catalogue.Space || _ignored.Contains(space)) return null;
        if (_collections.TryGetValue(space, out var report)) return report;
        _findings.Add($"The settings of collection #{space} are lost" + (_survey.KnowsDrops ? "" : ", unless it was dropped"));
        return _collections[space] = new(space, null);
    }

    /// <param name="isFirst">See <see cref="PointRecord.IsFirst"/>.</param>
    private Standing Judge(
        CollectionReport report, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, Standing standing, out bool isFirst)
    {
        isFirst = false;
        if (report.Entry is null || standing == Standing.Lost) return Standing.Lost;
        if (PointRecord.TryParse(report.Entry, key, value, out var record))
        {
            isFirst = record.IsFirst;
            return standing;
        }
        var id = RecordKey.IdOf(key);
        _findings.Add(
            $"Point {UserText.Quote(Encoding.UTF8.GetString(id))} of collection {UserText.Quote(report.Name)} is malformed");
        return Standing.Lost;
    }
}
