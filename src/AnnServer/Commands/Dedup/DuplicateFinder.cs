using System.Globalization;
using System.IO.Hashing;
using AnnServer.Engine;
using AnnServer.Files;
using AnnServer.V1;
using AnnServer.Wire;
using Google.Protobuf;
using Microsoft.Extensions.Logging.Abstractions;
using Accuracy = AnnServer.Lsh.Search.Accuracy;
using Collection = AnnServer.Engine.Collection;

namespace AnnServer.Commands;

/// <summary>Joins a file with itself, in an engine of its own over a temporary directory.</summary>
internal sealed class DuplicateFinder(Invocation invocation, PointReader reader, CollectionSettings settings, double radius)
{
    private readonly DisjointSets _rows = new();

    /// <summary>The rows, numbered in the order read, in sets that are linked by pairs within the radius.</summary>
    public async Task<DisjointSets> FindAsync(double recall)
    {
        var directory = Directory.CreateTempSubdirectory("annserver-dedup-");
        try
        {
            await using var database = await Database.OpenAsync(
                new() { DataDirectory = directory.FullName }, NullLoggerFactory.Instance, invocation.Stop);
            await database.CreateCollectionAsync("rows", settings.ToModel(), invocation.Stop);
            var collection = database.GetCollection("rows");
            await LoadAsync(collection);

            var done = 0.0;
            using var progress = new ProgressBar(invocation, "Comparing", "pairs", () => done);
            foreach (var batch in collection.FindPairs(collection,
                new(radius) { Accuracy = Accuracy.Guaranteed(recall) }, invocation.Stop))
            {
                foreach (var pair in batch.Pairs) _rows.Join(ToRow(pair.Id), ToRow(pair.OtherId));
                progress.Add(batch.Pairs.Length);
                done = batch.Progress;
            }
            return _rows;
        }
        finally
        {
            directory.Delete(recursive: true);
        }
    }

    private static int ToRow(string id) => int.Parse(id, CultureInfo.InvariantCulture);

    private async Task LoadAsync(Collection collection)
    {
        using var progress = new ProgressBar(invocation, "Reading", "rows", () => reader.File.Progress);
        foreach (var batch in ReadDistinct(progress).InBatches(RowBatches.MostRows, limits: null))
        {
            try
            {
                await collection.UpsertAsync(
                    batch.ConvertAll(row => new Engine.Model.Point(row.Point.Id, row.Point.Data.ToModel(), [])), invocation.Stop);
            }
            catch (EngineException error)
                when (RowBatches.Blame(error.Field, error.Problem ?? error.Message, batch, reader) is { } problem)
            {
                throw problem;
            }
        }
    }

    /// <summary>Exact copies are joined at once and left out, since n of them would make n^2 / 2 pairs.</summary>
    private IEnumerable<Row> ReadDistinct(ProgressBar progress)
    {
        Dictionary<UInt128, int> firsts = [];
        foreach (var row in reader.Read(settings.Metric))
        {
            progress.Add(1);
            var number = _rows.Add();
            var hash = XxHash128.HashToUInt128(row.Point.Data.ToByteArray());
            if (firsts.TryAdd(hash, number)) yield return row with { Point = new() { Id = $"{number}", Data = row.Point.Data } };
            else _rows.Join(firsts[hash], number);
        }
    }
}
