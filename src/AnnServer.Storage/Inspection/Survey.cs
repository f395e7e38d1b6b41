using AnnServer.Storage.Batches;
using AnnServer.Storage.Checkpoints;
using AnnServer.Storage.Files;
using AnnServer.Storage.Log;
using AnnServer.Storage.Records;

namespace AnnServer.Storage.Inspection;

internal enum Standing
{
    /// <summary>No damage can have held a later write of the key.</summary>
    Current,

    /// <summary>Later writes are lost, and nothing tells to which keys.</summary>
    MayBeStale,

    /// <summary>The key's newest record is damaged. The value, unless it is empty, is an older one.</summary>
    Lost,
}

/// <summary>The spans are valid only during the call.</summary>
internal delegate void SurveyVisitor(uint space, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, Standing standing);

/// <summary>
/// What a data directory holds, and all that is wrong with it. It reads the files without FASTER, changes nothing, and keeps
/// servers out until it is disposed. Every key is held in memory, and so is the log since the last checkpoint.
/// </summary>
internal sealed class Survey : IDisposable
{
    private const long FirstLogOrder = 1L << 48;

    private readonly DataDirectory _directory;
    private readonly KeyTable _keys = new();
    private readonly List<string> _findings = [];
    private readonly HashSet<uint> _dropped = [];
    private readonly Dictionary<uint, long> _missing = [];
    private readonly CancellationToken _cancellation;
    private RecordSweep? _records;
    private long _logOrder = FirstLogOrder;
    private long _staleBefore;

    private Survey(DataDirectory directory, CancellationToken cancellation)
    {
        _directory = directory;
        _cancellation = cancellation;
    }

    /// <summary>Each damage, as a file's name and what is wrong with it.</summary>
    public IReadOnlyList<string> Findings => _findings;

    /// <summary>Whether writes may be lost beyond those that a visit and <see cref="MissingKeys"/> tell of.</summary>
    public bool HasUnknownLosses { get; private set; }

    /// <summary>Whether a space that was dropped is known as such. If not, its records may be visited.</summary>
    public bool KnowsDrops { get; private set; }

    /// <summary>
    /// By space, how many of the keys that the checkpoint counts have no intact record. The log may replace some.
    /// </summary>
    public IEnumerable<KeyValuePair<uint, long>> MissingKeys =>
        _missing.Where(space => space.Value > 0 && !_dropped.Contains(space.Key));

    /// <summary>The highest number that any space is known to have had.</summary>
    public uint LastSpace =>
        _keys.All.Select(key => KeyTable.SpaceOf(key.Key)).Concat(_dropped).Concat(_missing.Keys).DefaultIfEmpty().Max();

    /// <exception cref="DirectoryInUseException"/>
    /// <exception cref="WrongFormatException"/>
    public static Survey Take(string directory, StoreSizes sizes, CancellationToken cancellation)
    {
        var survey = new Survey(
            DataDirectory.OpenToRead(Path.TrimEndingDirectorySeparator(Path.GetFullPath(directory))), cancellation);
        try
        {
            survey.Read(sizes);
            return survey;
        }
        catch
        {
            survey.Dispose();
            throw;
        }
    }

    public bool IsDropped(uint space) => _dropped.Contains(space);

    /// <summary>Visits each key that is live or lost once. It reads the record files again.</summary>
    public void VisitAll(SurveyVisitor visit)
    {
        _records?.Run(
            (in record) =>
            {
                if (_keys.Find(record.FullKey) is { IsDeletion: false } state && state.Order == record.Address)
                    Show(record.FullKey, record.Value, state, visit);
            },
            onBroken: null,
            _cancellation);
        foreach (var (key, state) in _keys.All.Where(key => key.Value.IsDeletion || key.Value.Logged is not null))
            Show(key, state.Logged.GetValueOrDefault(), state, visit);
    }

    /// <summary>Like <see cref="VisitAll"/>, for a small space, whose records it reads one by one.</summary>
    public void Visit(uint space, SurveyVisitor visit)
    {
        foreach (var (key, state) in _keys.All.Where(key => KeyTable.SpaceOf(key.Key) == space))
        {
            if (state.IsDeletion || state.Logged is not null)
                Show(key, state.Logged.GetValueOrDefault(), state, visit);
            else if (_records!.TryRead(state.Order, out var record))
                Show(key, record.Value, state, visit);
        }
    }

    public void Dispose() => _directory.Dispose();

    private void Show(ReadOnlySpan<byte> fullKey, ReadOnlySpan<byte> value, KeyState state, SurveyVisitor visit)
    {
        var standing = state.IsHidden ? Standing.Lost : state.Order < _staleBefore ? Standing.MayBeStale : Standing.Current;
        if ((state.IsHidden || !state.IsDeletion) && !_dropped.Contains(KeyTable.SpaceOf(fullKey)))
            visit(KeyTable.SpaceOf(fullKey), fullKey[sizeof(uint)..], value, standing);
    }

    private void Read(StoreSizes sizes)
    {
        Try(_directory.CheckFormatFile);
        Manifest? manifest = null;
        Try(() => manifest = Manifest.Read(_directory));
        KnowsDrops = manifest is not null;
        if (manifest is not { Image: null })
            ReadRecords(new(_directory, RecordFiles.Prefix, sizes.RecordSegmentBits, sizes.RecordPageBits), manifest);

        LogPosition? end = null;
        Try(() =>
        {
            var path = _directory.PathOf(CommitFile.Name);
            var commit = CommitFile.Read(
                path, offset => _findings.Add($"{CommitFile.Name}: the copy at byte {offset} is damaged; its twin is intact"));
            CommitFile.CheckCovers(path, commit.End, manifest?.Applied ?? default);
            end = commit.End;
        });

        // Without these two, nothing tells whether the files end where they should.
        HasUnknownLosses |= manifest is null || end is null;
        var log = new SegmentReader(_directory, LocalWriteLog.Prefix, sizes.LogSegmentBits, sizes.LogPageBits);
        if (manifest is not null && end is { } known)
            _findings.AddRange(log.CheckLengths(manifest.Applied.Address, known.Address));
        new LogSweep(log, manifest?.Applied, end, Apply, gap => Doubt(gap, _logOrder)).Run(_cancellation);
    }

    private void ReadRecords(SegmentReader files, Manifest? manifest)
    {
        var image = manifest?.Image;
        var storedBytes = 0L;
        List<(byte[] Key, long Address)> broken = [];
        _records = new RecordSweep(files, image is null ? null : (image.Begin, image.End));
        _records.Run(
            (in record) =>
            {
                storedBytes += record.Size;
                _keys.Set(record.FullKey, new KeyState(record.Address, record.IsDeletion));
            },
            (in record) => broken.Add((record.FullKey.ToArray(), record.Address)),
            _cancellation);
        if (image is { End: > RecordFiles.FirstAddress })
            _findings.AddRange(files.CheckLengths(image.Begin, image.End));
        _findings.AddRange(_records.Gaps.Select(gap => files.Describe(gap.Begin, gap.End, "hold no intact record")));
        var damageEnd = _records.Gaps.LastOrDefault().End;
        if (manifest is null || image is null)
        {
            _staleBefore = damageEnd;
            return;
        }

        var ledger = Ledger.Read(manifest.Ledger);
        _dropped.UnionWith(ledger.Dropped);
        if (damageEnd == 0 && storedBytes != ledger.StoredBytes)
            _findings.Add($"{RecordFiles.Prefix}.*: {ledger.StoredBytes - storedBytes} bytes have been erased");

        // Erased records can pass for a page's padding, anywhere.
        var isWhole = damageEnd == 0 && storedBytes == ledger.StoredBytes;
        IndexFile? index = null;
        Try(() => index = IndexFile.Open(_directory, manifest.Number, manifest.IndexSeal));
        using (index)
        {
            if (!isWhole && index is not null)
            {
                MarkHidden(new HashChains(index, manifest, _records), broken);
            }
            else if (!isWhole)
            {
                _staleBefore = image.End;
                HasUnknownLosses = true;
            }
        }

        CountMissing(ledger, isWhole);
    }

    private void MarkHidden(HashChains chains, List<(byte[] Key, long Address)> broken)
    {
        foreach (var (key, state) in _keys.All)
        {
            _cancellation.ThrowIfCancellationRequested();
            if (chains.FindBreak(key, state.Order) is not null)
                _keys.Set(key, state with { IsHidden = true });
        }

        // A damaged record's key is believed only if the index leads from that key to that record.
        foreach (var (key, address) in broken.Where(record => _keys.Find(record.Key) is null))
        {
            if (chains.FindBreak(key, known: 0) == address)
                _keys.Set(key, new KeyState(0, IsDeletion: true, IsHidden: true));
        }
    }

    private void CountMissing(Ledger ledger, bool isWhole)
    {
        foreach (var space in ledger.Spaces)
            _missing[space] = ledger.Find(space)!.Keys;
        foreach (var (key, _) in _keys.All.Where(key => key.Value is { IsDeletion: false, IsHidden: false }))
            _missing[KeyTable.SpaceOf(key)] = _missing.GetValueOrDefault(KeyTable.SpaceOf(key)) - 1;
        if (isWhole && _missing.Any(space => space.Value != 0 && !_dropped.Contains(space.Key)))
            Doubt($"{Manifest.Name}: its counts of keys disagree with the records", FirstLogOrder);
    }

    private void Apply(byte[] chunk)
    {
        for (var offset = 0; offset < chunk.Length;)
        {
            var operation = new Operation(chunk.AsSpan(offset));
            offset += operation.Size;
            var value = new ArraySegment<byte>(chunk, offset - operation.Value.Length, operation.Value.Length);
            if (operation.Kind == OperationKind.DropSpace)
                _dropped.Add(operation.Space);
            else if (operation.Kind == OperationKind.Delete)
                _keys.Set(operation.FullKey, new KeyState(_logOrder++, IsDeletion: true));
            else
                _keys.Set(operation.FullKey, new KeyState(_logOrder++, IsDeletion: false, value));
        }
    }

    private void Doubt(string finding, long before)
    {
        _findings.Add(finding);
        _staleBefore = before;
        HasUnknownLosses = true;
    }

    private void Try(Action check)
    {
        try
        {
            check();
        }
        catch (DataDamagedException damage)
        {
            _findings.Add(damage.Finding);
        }
    }
}
