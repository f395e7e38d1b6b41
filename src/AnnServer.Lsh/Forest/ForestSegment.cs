using AnnServer.Lsh.Elementary;
using AnnServer.Lsh.Inspection;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Planning;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Rows;
using AnnServer.Lsh.Search;
using AnnServer.Lsh.Segments;

namespace AnnServer.Lsh.Forest;

/// <summary>
/// For the metrics that have no sketch. Each table is sorted by its key, so it serves every number of hashes up to k (Bawa,
/// Condie and Ganesan 2005), and with that every radius.
/// </summary>
internal sealed class ForestSegment : Segment
{
    private readonly ElementaryHashes _hashes;
    private readonly ulong _salt;

    private ForestSegment(RowSource source, IndexOptions options, ForestPlan plan)
        : base(source.Range, source.Rows.Length, options)
    {
        Plan = plan;
        MeanPointBytes = source.MeanPointBytes;
        Active = plan.Describe(options.Seed);
        _hashes = plan.Family.Draw(plan.Tables * plan.Layout.Hashes, new(options.Seed, RandomPurpose.Hashes));
        _salt = new SeededRandom(options.Seed, RandomPurpose.BucketKeys).NextBits();
        Tables = new(plan.Tables, Count);
        if (MeanPointBytes >= Signatures.LeastPointBytes)
            Signatures = Tables.Alongside(() => new Signatures(Rows.Length, plan.Layout));
    }

    public ForestPlan Plan { get; }

    public double MeanPointBytes { get; }

    /// <summary>Their rows are counted from the segment's first.</summary>
    public SortedTables Tables { get; }

    /// <summary>Null where the points themselves are small.</summary>
    public Signatures? Signatures { get; }

    public override ActiveIndex Active { get; }

    public override long Bytes => Tables.Bytes + (Signatures?.Bytes ?? 0)
        + (Plan.Family is Slabs slabs ? 4L * slabs.Dimension * Plan.Tables * Plan.Layout.Hashes : 0);

    public static ForestSegment Build(RowSource source, IndexOptions options)
    {
        var plan = ForestPlanner.Plan(source.Space, options, source.Rows.Length, () => SampleDistances(source));
        using var segment = new ForestSegment(source, options, plan);
        using var keys = new NativeBuffer<uint>((long)plan.Tables * source.Range.Length);
        source.VisitAll(() =>
        {
            var values = default(Scratch<uint>);
            var own = new uint[plan.Tables];
            return (row, point) =>
            {
                segment.Hash(point, ref values, own);
                for (var table = 0; table < own.Length; table++) keys.Span[table * source.Range.Length + row] = own[table];
                if (segment.Signatures is { } signatures) signatures.Rows[row] = Signature.Of(own);
            };
        });
        source.InParallel(plan.Tables, () => table =>
            segment.Tables.Fill(table, source.Rows, keys.Span[(table * source.Range.Length)..], stride: 1));
        segment.Retain();
        return segment;
    }

    /// <summary>Writes a point's key for each table.</summary>
    public void Hash(PointView point, ref Scratch<uint> values, Span<uint> keys)
    {
        _hashes(point.Bytes, values.Resize(Plan.Tables * Plan.Layout.Hashes));
        Plan.Layout.Pack(values.Span, _salt, keys);
    }

    public override SearchStats Search(QueryContext query, in RowScope scope) => query
        .Workspace(static context => new ForestSearch(context.Ranking, context.Exact))
        .Run(this, query.Goal, scope, MustProbe(scope));

    /// <summary>A bucket is the rows that agree on all the hashes.</summary>
    public override void CountBuckets(BucketCensus census, CancellationToken cancellation)
    {
        for (var table = 0; table < Plan.Tables; table++)
        {
            cancellation.ThrowIfCancellationRequested();
            var entries = Tables[table];
            for (int start = 0, end = 1; end <= entries.Length; end++)
            {
                if (end < entries.Length && SortedTables.KeyOf(entries[end]) == SortedTables.KeyOf(entries[start])) continue;
                census.Add((uint)(end - start));
                start = end;
            }
        }
    }

    protected override void Free()
    {
        Tables.Dispose();
        Signatures?.Dispose();
    }

    private static DistanceSample SampleDistances(RowSource source)
    {
        var rows = SeededRandom.ForSampling().Sample(source.Rows, DistanceSample.AffordablePoints(source.MeanPointBytes));
        return DistanceSample.Between(source.Space, [.. rows.Select(source.Copy).OfType<byte[]>()]);
    }
}
