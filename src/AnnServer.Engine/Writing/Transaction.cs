using System.Text;
using AnnServer.Engine.Filtering.Conditions;
using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Rows;
using AnnServer.Engine.Validation;
using AnnServer.Lsh;
using AnnServer.Lsh.Memory;

namespace AnnServer.Engine.Writing;

/// <summary>
/// Works out what some mutations do to the stored points, as a draft for each id that they touch. Each change sees the snapshot
/// with the earlier drafts laid over it. The outcome depends on nothing else, so all the replicas of a shard reach the same one.
/// </summary>
/// <param name="snapshot">With every point visible.</param>
internal sealed class Transaction(CollectionSnapshot snapshot, Limits limits)
{
    // Beside its bytes: the draft, its entries in the two tables here, and an operation in the batch.
    private const long DraftBytes = 256;
    private const long DeletionBytes = 160;

    // A posting and its term, for each key and value of the metadata.
    private const long ItemBytes = 24;

    private readonly Dictionary<ArraySegment<byte>, PointDraft> _drafts = new(IdComparer.Instance);

    // Of the mutation that is being staged: each id's draft before it, and what its caller may see and write.
    private readonly Dictionary<ArraySegment<byte>, PointDraft?> _undo = new(IdComparer.Instance);
    private FilterCompiler _compiler;
    private Filter? _visibleFilter;
    private Condition? _visible;
    private int _maxMetadataBytes;
    private CancellationToken _cancellation;

    public IReadOnlyCollection<PointDraft> Drafts => _drafts.Values;

    /// <summary>Returns how many points each step wrote. If it fails, the mutation has left no draft.</summary>
    public long[] Stage(Mutation mutation, WriteStep[] steps, CancellationToken cancellation)
    {
        _compiler = new(snapshot.Entry) { HasLiteralKeys = mutation.HasLiteralKeys };
        _visibleFilter = mutation.Visible;
        _visible = Compile(mutation.Visible);
        _maxMetadataBytes = mutation.MaxMetadataBytes ?? limits.MaxMetadataBytes;
        _cancellation = cancellation;
        _undo.Clear();
        try
        {
            return Array.ConvertAll(steps, Stage);
        }
        catch
        {
            Undo();
            throw;
        }
    }

    private static string Quote(PointDraft point) => UserText.Quote(Encoding.UTF8.GetString(point.Id));

    private long Stage(WriteStep step) => step switch
    {
        WriteStep.Upsert upsert => Upsert(upsert),
        WriteStep.Patch patch => Patch(patch),
        _ => Delete((WriteStep.Delete)step),
    };

    private long Upsert(WriteStep.Upsert step)
    {
        var request = step.Request;
        var ifMatches = Compile(request.IfMatches);
        var count = 0;
        foreach (var point in step.Points)
        {
            _cancellation.ThrowIfCancellationRequested();
            var stored = Find(point.Id);
            if (stored is not null && !IsVisible(stored))
                throw step.Location.Refuse($"this key may not replace the point {Quote(point)}", ErrorReason.PointNotAllowed);
            CheckIsVisible(point, step.Location);
            var isAllowed = stored is null ? request.IfAbsent : request.IfPresent || ifMatches?.Test(stored.Subject) == true;
            if (request.HasCondition && !isAllowed) continue;
            Put(point);
            count++;
        }
        return count;
    }

    private long Delete(WriteStep.Delete step)
    {
        var chosen = Choose(step.Points);
        foreach (var id in chosen) Put(PointDraft.Deletion(id));
        return chosen.Count;
    }

    private long Patch(WriteStep.Patch step)
    {
        var patch = new MetadataPatch(step.Request);
        var newVectorBytes = step.Vectors.Sum(change => (long)change.Vector.StoredBytes + change.Vector.Data.Point.Bytes.Length);
        var chosen = Choose(step.Points);
        foreach (var id in chosen)
        {
            _cancellation.ThrowIfCancellationRequested();
            var stored = Find(id)!;
            DraftVector[] vectors = [.. stored.Vectors];
            foreach (var (place, vector) in step.Vectors) vectors[place] = vector;
            var patched = new PointDraft(id, patch.Apply(stored.Metadata), vectors);

            // The bytes are held in the draft, in the batch and in the collection, and the metadata is indexed again.
            var postingBytes = ItemBytes * patched.Subject.Value.CountItems();
            Allowance.Current?.Take(DraftBytes + 3L * patched.Metadata.Count + 2 * newVectorBytes + postingBytes);
            CheckSize(patched, stored, step.Location);
            CheckIsVisible(patched, step.Location);
            Put(patched);
        }
        return chosen.Count;
    }

    /// <summary>The distinct ids of the visible points that a selector chooses.</summary>
    private List<ArraySegment<byte>> Choose(EncodedSelector selector)
    {
        var condition = Compile(Filter.Both(_visibleFilter, selector.Filter));
        if (selector.Ids is { } ids) return [.. ids.Distinct(IdComparer.Instance).Where(id => Passes(Find(id)))];

        using var matches = condition!.Select(snapshot, _cancellation);
        Allowance.Current?.Take(matches.Rows().Sum(row => DeletionBytes + snapshot.Rows.Id(row).Count));
        var untouched = matches.Rows().Select(snapshot.Rows.Id).Where(id => !_drafts.ContainsKey(id));
        return [.. untouched, .. _drafts.Values.Where(Passes).Select(draft => draft.Id)];

        bool Passes(PointDraft? point)
        {
            _cancellation.ThrowIfCancellationRequested();
            return point is { IsDeleted: false } && (condition?.Test(point.Subject) ?? true);
        }
    }

    /// <summary>The point as the changes so far have left it. Null if there is none.</summary>
    private PointDraft? Find(ArraySegment<byte> id)
    {
        if (_drafts.TryGetValue(id, out var draft)) return draft.IsDeleted ? null : draft;
        var row = snapshot.Find(id);
        if (row == RowTable.NoRow) return null;
        var vectors = new DraftVector[snapshot.Entry.Vectors.Count];
        for (var place = 0; place < vectors.Length; place++)
        {
            var column = snapshot.Of(place);
            if (column.IsIn(row)) vectors[place] = DraftVector.Kept(column.Column.StoredBytes(column.SlotOf(row)));
        }
        return new(id, snapshot.Rows.Metadata(row), vectors);
    }

    private void Put(PointDraft point)
    {
        _undo.TryAdd(point.Id, _drafts.GetValueOrDefault(point.Id));
        _drafts[point.Id] = point;
    }

    private void Undo()
    {
        foreach (var (id, earlier) in _undo)
        {
            if (earlier is null) _drafts.Remove(id);
            else _drafts[id] = earlier;
        }
    }

    private Condition? Compile(Filter? filter) => filter is null ? null : _compiler.Compile(filter);

    private bool IsVisible(PointDraft point) => _visible?.Test(point.Subject) ?? true;

    private void CheckIsVisible(PointDraft point, Location location)
    {
        if (!IsVisible(point))
            throw location.Refuse($"the point {Quote(point)} would not pass this key's filter", ErrorReason.PointNotAllowed);
    }

    /// <summary>A point that was stored under a higher limit may still shrink.</summary>
    private void CheckSize(PointDraft patched, PointDraft stored, Location location)
    {
        var size = patched.Metadata.Count;
        if (size > _maxMetadataBytes && size > stored.Metadata.Count)
        {
            throw location.Refuse(
                $"the metadata of {Quote(patched)} would take {size} bytes; the limit is {_maxMetadataBytes}",
                ErrorReason.PointTooLarge);
        }
        if (PointRules.SizeProblem(patched.Vectors) is { } problem)
            throw location.Refuse($"in {Quote(patched)}, {problem}", ErrorReason.PointTooLarge);
    }
}
