using System.Text;
using AnnServer.Engine.Filtering;
using AnnServer.Engine.Filtering.Conditions;
using AnnServer.Engine.Metadata;
using AnnServer.Engine.Model;
using AnnServer.Engine.Ordering;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Rows;
using AnnServer.Lsh;
using AnnServer.Lsh.Memory;

namespace AnnServer.Engine.Reading;

/// <summary>A collection at one instant. It takes over the version. One thread at a time uses it. Dispose it once.</summary>
internal sealed class CollectionSnapshot(CatalogueEntry entry, Generation generation, GenerationVersion version) : IDisposable
{
    private IDisposable? _pin;
    private Scratch<float> _spare;
    private Condition? _visible;

    public CatalogueEntry Entry => entry;

    public RowTable Rows => generation.Rows;

    public RowOrders Orders => generation.Orders;

    public Postings Postings => version.Rows.Postings;

    /// <summary>Dead rows included.</summary>
    public int RowCount => version.Rows.Count;

    public int LiveCount => RowCount - version.Rows.Dead.Count;

    /// <summary>Null unless the unnamed vectors are on disk.</summary>
    public StoredVectors? Archive => generation.Columns[0].Archive;

    public long MemoryBytes => version.Indexes.Sum(index => index.MemoryBytes) + generation.ManagedBytes;

    /// <summary>
    /// The filter that the caller's key is bound to. Every read finds its rows through <see cref="Find"/> or
    /// <see cref="Select"/>, and those two leave out the points that do not pass it.
    /// </summary>
    public Filter? Visible { get; private set; }

    /// <summary>Room for one vector that has to be read from disk.</summary>
    public ref Scratch<float> Spare => ref _spare;

    public void Pin(VectorPins pins) => _pin = pins.Add(Archive!, version.Indexes[0].RowCount);

    /// <summary>Sets <see cref="Visible"/>, and returns this.</summary>
    public CollectionSnapshot Showing(Filter? visible)
    {
        Visible = visible;
        _visible = visible is null ? null : Compile(visible);
        return this;
    }

    /// <summary>Another snapshot of the same instant, which may outlast this one. It is not pinned.</summary>
    public CollectionSnapshot Share()
    {
        version.Retain();
        return new CollectionSnapshot(entry, generation, version).Showing(Visible);
    }

    public ColumnSnapshot Of(VectorDefinition vector) => Of(vector.Place);

    /// <param name="place">Among the collection's vectors.</param>
    public ColumnSnapshot Of(int place) => new(this, generation.Columns[place], version.Indexes[place]);

    public bool IsLive(int row) => row < RowCount && !version.Rows.Dead.Contains(row);

    /// <summary>The id's live row, or <see cref="RowTable.NoRow"/>.</summary>
    public int Find(ReadOnlySpan<byte> id)
    {
        var row = Rows.Find(id, RowCount);
        return row != RowTable.NoRow && IsLive(row) && (_visible?.Test(SubjectOf(row)) ?? true) ? row : RowTable.NoRow;
    }

    /// <summary>The live rows that pass a validated filter, or all of them.</summary>
    public Matches Select(Filter? filter, CancellationToken cancellation)
    {
        var condition = filter is null ? _visible : _visible is null ? Compile(filter) : new AllOf([_visible, Compile(filter)]);
        return condition?.Select(this, cancellation) ?? new Matches(LiveRows());
    }

    public Condition Compile(Filter filter) => new FilterCompiler(entry).Compile(filter);

    public Subject SubjectOf(int row) => new(Rows.Id(row), EncodedValue.Root(Rows.Metadata(row)), generation, row);

    /// <summary>Whether they are visible or not.</summary>
    public RowSet LiveRows()
    {
        var rows = new RowSet(RowCount);
        rows.Invert();
        KeepLive(rows);
        return rows;
    }

    public void KeepLive(RowSet rows)
    {
        rows.RemoveFrom(RowCount);
        version.Rows.Dead.ClearFrom(rows.Words.Span);
    }

    /// <exception cref="StaleSnapshotException"/>
    public Point Read(int row, in PartChoice choice)
    {
        var id = Rows.Id(row);
        var metadata = choice.HasMetadata ? Rows.Metadata(row) : ArraySegment<byte>.Empty;
        Allowance.Current?.Take(ReplyCost.Of(id, metadata));
        Data? unnamed = null;
        List<NamedData>? named = null;
        for (var place = 0; place < entry.Vectors.Count; place++)
        {
            var vector = entry.Vectors[place];
            if (!choice.HasVector(vector.Name) || Of(place).Read(row) is not { } data) continue;
            if (vector.IsNamed) (named ??= []).Add(new(vector.Name, data));
            else unnamed = data;
        }
        return new Point(Encoding.UTF8.GetString(id), unnamed, MetadataReader.Decode(metadata, choice.MetadataKeys))
        {
            Vectors = (IReadOnlyList<NamedData>?)named ?? [],
            ExpiresAt = MetadataReader.ExpiryOf(metadata),
        };
    }

    public void Dispose()
    {
        _pin?.Dispose();
        version.Dispose();
    }
}
