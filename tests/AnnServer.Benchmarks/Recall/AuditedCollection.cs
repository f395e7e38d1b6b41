using System.Globalization;
using AnnServer.Engine;
using AnnServer.Engine.Auditing;
using AnnServer.Engine.Model;
using AnnServer.Lsh;
using AnnServer.Lsh.Search;
using AnnServer.Testing.HardCases;
using Microsoft.Extensions.Logging.Abstractions;
using PointData = AnnServer.Engine.Model.Data;

namespace AnnServer.Benchmarks.Recall;

/// <summary>What one query got. FindWithin reports no estimate and no work.</summary>
internal readonly record struct AuditedAnswer(double Recall, SearchStats? Stats);

/// <summary>
/// A hard set in an engine in this process. The caller says which queries are audited, and each audit ends before the next
/// query starts, so no result depends on the machine's speed.
/// </summary>
internal sealed class AuditedCollection : IAsyncDisposable
{
    private const string Name = "hard";
    private const string RowKey = "row";

    private readonly DirectoryInfo _directory = Directory.CreateTempSubdirectory("annserver-audited-");
    private readonly HardSet _set;
    private readonly Form _form;
    private Database? _database;

    private AuditedCollection(HardSet set, Form form)
    {
        _set = set;
        _form = form;
    }

    private Collection Points => _database!.GetCollection(Name);

    public static async Task<AuditedCollection> LoadAsync(RecallRun run, FamilyKind? family, CancellationToken cancellation)
    {
        var loaded = new AuditedCollection(run.Set, run.Space.Form);
        try
        {
            await loaded.FillAsync(run.Space.Metric, new() { Family = family, Seed = run.Seed }, cancellation);
            return loaded;
        }
        catch
        {
            await loaded.DisposeAsync();
            throw;
        }
    }

    public Task DeleteTopicsAsync(CancellationToken cancellation) => Points.Writer.ApplyAsync(
        new Mutation.Delete(new Selector(
            [.. Enumerable.Range(0, _set.Points.Length).Where(row => HardSet.IsDeleted(_set.Points[row])).Select(row => $"{row}")])),
        mark: null, cancellation);

    /// <summary>The recall that the index is now asked for.</summary>
    public double Effort(HardCase hard, double asked) => Points.Telemetry.Audits.EffortFor(KindOf(hard, asked)).Recall;

    public AuditedAnswer Ask(HardCase hard, Trial trial, double asked, bool isAudited, CancellationToken cancellation)
    {
        var kind = KindOf(hard, asked);
        var query = Query.ByData(DataOf(trial.Query));
        var filter = trial.Filter is { } bits ? FilterOf(bits) : null;
        // A query cannot be audited while someone else holds the turn.
        using var held = AwaitTurn(cancellation);
        if (isAudited) held.Dispose();
        if (hard.IsWithin)
        {
            var within = new WithinRequest(query, trial.Radius) { Accuracy = kind.Asked, Filter = filter };
            return new(RecallOf(Points.FindWithin(within, cancellation)), Stats: null);
        }
        var result = Points.Search(new([query]) { K = (uint)hard.K, Accuracy = kind.Asked, Filter = filter }, cancellation)[0];
        return new(RecallOf(result.Hits), result.Stats);

        double RecallOf(IEnumerable<Hit> hits) =>
            trial.Recall(hits.Select(hit => int.Parse(hit.Point.Id, CultureInfo.InvariantCulture)));
    }

    public async ValueTask DisposeAsync()
    {
        if (_database is not null) await _database.DisposeAsync();
        _directory.Delete(recursive: true);
    }

    private static RequestKind KindOf(HardCase hard, double asked) =>
        new(Accuracy.Expected(asked), hard.IsWithin ? null : hard.K, hard.Filter != FilterSort.None);

    private async Task FillAsync(Metric metric, IndexSettings index, CancellationToken cancellation)
    {
        var options = new EngineOptions { DataDirectory = _directory.FullName, RecallAuditShare = double.PositiveInfinity };
        _database = await Database.OpenAsync(options, NullLoggerFactory.Instance, cancellation);
        var first = _set.Points[0].Vector;
        var dimension = _form is Form.Dense or Form.Bits ? (uint)first.Length : 0;
        await _database.CreateCollectionAsync(
            Name, new(metric, dimension) { DataKind = DataOf(first).Kind, Index = index }, cancellation);
        foreach (var chunk in _set.Points.Index().Chunk(5000))
        {
            var points = chunk.Select(one =>
                new Point($"{one.Index}", DataOf(one.Item.Vector), [new(RowKey, Value.Of(one.Index))]));
            await Points.UpsertAsync([.. points], cancellation);
        }
        while (Points.Describe().PendingCount > 0) await Task.Delay(20, cancellation);
    }

    private AuditTurn AwaitTurn(CancellationToken cancellation)
    {
        var any = new RequestKind(Accuracy.Guaranteed(0.5), K: 1, IsFiltered: false);
        for (var spin = new SpinWait(); ; spin.SpinOnce(sleep1Threshold: -1))
        {
            cancellation.ThrowIfCancellationRequested();
            if (Points.Telemetry.TryTakeAuditTurn(any, queryCount: 1) is { } turn) return turn;
        }
    }

    /// <summary>Names the rows that pass, or those that do not if they are fewer.</summary>
    private Filter FilterOf(ulong[] bits)
    {
        var rows = Enumerable.Range(0, _set.Points.Length)
            .ToLookup(row => (bits[row >> 6] >> row & 1) != 0, row => Value.Of(row));
        return rows[true].Count() <= rows[false].Count() || !rows[false].Any()
            ? new Filter.Match(RowKey, [.. rows[true]])
            : new Filter.Negate(new Filter.Match(RowKey, [.. rows[false]]));
    }

    private PointData DataOf(float[] vector)
    {
        var present = Enumerable.Range(0, vector.Length).Where(i => vector[i] != 0);
        return _form switch
        {
            Form.Dense => new PointData.Dense(vector),
            Form.Sparse => new PointData.Sparse(
                present.Select(i => (uint)i).ToArray(), present.Select(i => vector[i]).ToArray()),
            Form.Tokens => new PointData.Tokens([.. present.Select(i => $"{i}")]),
            _ => new PointData.Bits(new RecallSpace(_form, Metric.Hamming).Encode(vector).Bytes.ToArray()),
        };
    }
}
