using AnnServer.Engine.Filtering;
using AnnServer.Engine.Model;
using AnnServer.Engine.Rows;
using AnnServer.Engine.Telemetry;
using AnnServer.Lsh;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Search;

namespace AnnServer.Engine.Reading;

/// <summary>One vector of a snapshot's points, valid for as long as the snapshot. What its index calls rows are slots.</summary>
internal readonly record struct ColumnSnapshot(CollectionSnapshot Snapshot, VectorColumn Column, IndexSnapshot Index)
{
    // Measuring a listed vector costs its bytes and this many more. A bitmap's passes cost about this many for each slot.
    private const int ListedOverheadBytes = 256;
    private const int BitmapBytesPerSlot = 2;

    /// <summary>Whether the row's point has this vector.</summary>
    public bool IsIn(int row) => SlotOf(row) != SlotMap.None;

    public int SlotOf(int row) => Column.Slots.SlotOf(row);

    public ArraySegment<byte> IdOf(int slot) => Column.Slots.IdOf(slot);

    /// <summary>The live row that has a live slot.</summary>
    public int RowOf(int slot)
    {
        var first = Column.Slots.FirstRowOf(slot);
        return Snapshot.IsLive(first) ? first : Snapshot.Rows.Find(IdOf(slot), Snapshot.RowCount);
    }

    /// <summary>The slots of some rows, in ascending order.</summary>
    public int[] SlotsOf(Matches matches) => [.. matches.Rows().Select(SlotOf).Where(slot => slot != SlotMap.None).Order()];

    /// <summary>The scope of a query under a validated filter. It is valid until what is returned is disposed.</summary>
    public IDisposable? Restrict(Filter? filter, out QueryScope scope, CancellationToken cancellation)
    {
        scope = new QueryScope { TieBreaker = Column.Slots, Cancellation = cancellation };
        if ((filter ?? Snapshot.Visible) is null) return null;

        using var span = Signals.StartChildSpan("filter");
        var matches = Snapshot.Select(filter, cancellation);
        span?.SetTag("annserver.filter.matches", matches.Count);
        if (matches.List is { } few && IsCheaperListed(few.Length))
        {
            scope = scope with { Rows = SlotsOf(matches) };
            return null;
        }
        var slots = ToSlots(matches);
        scope = scope with { Filter = Index.Restrict(slots.Words) };
        return slots;
    }

    /// <summary>Null if the row's point lacks this vector.</summary>
    /// <exception cref="StaleSnapshotException"/>
    public Data? Read(int row)
    {
        if (!IsIn(row)) return null;
        var stored = Stored(SlotOf(row));
        var codec = Column.Definition.Codec;
        Allowance.Current?.Take(ReplyCost.Of(codec.Kind, stored.Length));
        return codec.Decode(stored);
    }

    /// <summary>The vector as the index holds it. It lasts until the snapshot's next read.</summary>
    /// <exception cref="StaleSnapshotException"/>
    public PointView Indexed(int slot) => Index.Read(slot, ref Snapshot.Spare);

    /// <summary>The vector as it is stored. It lasts until the snapshot's next read.</summary>
    /// <exception cref="StaleSnapshotException"/>
    public ReadOnlySpan<byte> Stored(int slot) => Column.Original(slot) is { } original ? original : Indexed(slot).Bytes;

    /// <summary>Listed vectors are all measured in full. With a bitmap, the index reads their short codes first.</summary>
    private bool IsCheaperListed(int count) => Column.Archive is null
        && (long)count * ((Index.Space.PointBytes ?? 0) + ListedOverheadBytes) <= (long)BitmapBytesPerSlot * Index.RowCount;

    /// <summary>Takes over the matches.</summary>
    private RowSet ToSlots(Matches matches)
    {
        if (matches.Bitmap is { } same && Column.Slots.IsIdentityUpTo(Snapshot.RowCount)) return same;
        using (matches)
        {
            var slots = new RowSet(Index.RowCount);
            if (matches.Bitmap is { } rows)
            {
                Column.Slots.Translate(rows, Snapshot.RowCount, slots);
                return slots;
            }
            foreach (var slot in SlotsOf(matches)) slots.Add(slot);
            return slots;
        }
    }
}
