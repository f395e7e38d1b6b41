using System.Text;
using AnnServer.Engine.Metadata;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Rows;
using AnnServer.Engine.Tests.Support;
using AnnServer.Lsh;

namespace AnnServer.Engine.Tests;

public sealed class FilterTests
{
    [Theory]
    [InlineData(0, 50)]
    [InlineData(64, 1_000)]
    [InlineData(700, 600)]
    [InlineData(5_000, 150)]
    public void The_index_agrees_with_a_plain_evaluator(int rowCount, int filterCount)
    {
        var rows = Generators.Metadata.Draw(rowCount, seed: rowCount);
        using var snapshot = Index(rows, later: Generators.Metadata.Draw(100, seed: 1));

        foreach (var filter in Generators.Filters(minListLength: 0).Draw(filterCount, seed: 7))
            Assert.Equal(Enumerable.Range(0, rowCount).Where(row => Plain.Matches(filter, rows[row])), Rows(snapshot, filter));
    }

    [Fact]
    public void Ranges_are_exact_across_the_longest_runs()
    {
        const int Count = 300_000;
        static long Scattered(int row) => row * 7_919L % Count;
        using var snapshot = Index(
            Enumerable.Range(0, Count).Select(row => new Field[] { new("n", Value.Of(Scattered(row))) }));

        foreach (var width in new[] { 1, Count / 1_000, Count / 20, Count / 2 })
        {
            var filter = new Filter.Between("n", Gte: Value.Of(1_234), Lt: Value.Of(1_234.0 + width));
            var expected = Enumerable.Range(0, Count).Where(row => Scattered(row) >= 1_234 && Scattered(row) < 1_234 + width);
            Assert.Equal(expected, Rows(snapshot, filter));
        }
    }

    [Fact]
    public void An_integer_past_2_to_the_53_differs_from_the_nearest_number()
    {
        const long TwoTo53 = 1L << 53;
        using var snapshot = Index(
            [[new("n", Value.Of(TwoTo53))], [new("n", Value.Of(TwoTo53 + 1))], [new("n", Value.Of((double)TwoTo53))]]);

        Assert.Equal([1], Rows(snapshot, new Filter.Match("n", [Value.Of(TwoTo53 + 1)])));
        Assert.Equal([0, 2], Rows(snapshot, new Filter.Match("n", [Value.Of((double)TwoTo53)])));
        Assert.Equal([1], Rows(snapshot, new Filter.Between("n", Gt: Value.Of((double)TwoTo53))));
    }

    [Fact]
    public void Long_values_are_told_apart_without_being_copied()
    {
        var prefix = new string('x', 1_000_000);
        using var snapshot = Index(Enumerable.Range(0, 10).Select(row => new Field[] { new("text", Value.Of(prefix + row)) }));

        Assert.Equal([7], Rows(snapshot, new Filter.Match("text", [Value.Of(prefix + 7)])));
        Assert.InRange(snapshot.MemoryBytes - snapshot.Rows.MemoryBytes, 1, prefix.Length / 10);
    }

    private static int[] Rows(CollectionSnapshot snapshot, Filter filter)
    {
        using var matches = snapshot.Select(filter, TestDatabase.Token);
        return [.. matches.Rows()];
    }

    /// <param name="later">Rows that are written after the snapshot is taken, which it must not show.</param>
    private static CollectionSnapshot Index(IEnumerable<Field[]> rows, IEnumerable<Field[]>? later = null)
    {
        var entry = new CatalogueEntry(Space: 1, "points", new(Metric.Euclidean, 1), Seed: 1);
        using var generation = new Generation(store: null!, entry, pins: null, () => { });
        Write(rows);
        var snapshot = new CollectionSnapshot(entry, generation, generation.Acquire());
        Write(later ?? []);
        return snapshot;

        void Write(IEnumerable<Field[]> some)
        {
            foreach (var fields in some)
            {
                var encoded = new byte[MetadataWriter.SizeOf(fields)];
                MetadataWriter.Write(fields, expiresAt: null, encoded);
                generation.Put(Encoding.UTF8.GetBytes($"{generation.Rows.Count}"), encoded, true, [SlotMap.None]);
            }
            generation.Publish();
        }
    }
}
