using AnnServer.Engine.Filtering;
using AnnServer.Engine.Metadata;
using AnnServer.Engine.Model;
using AnnServer.Engine.Tests.Support;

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
        var postings = Index(rows).Published;

        foreach (var (i, filter) in Generators.Filters(minListLength: 0).Draw(filterCount, seed: 7).Index())
        {
            // Every other time, as a snapshot that is older than the index would ask.
            var visible = Math.Max(0, rowCount - i % 2 * i);
            Assert.Equal(
                Enumerable.Range(0, visible).Where(row => Plain.Matches(filter, rows[row])), Rows(postings, filter, visible));
        }
    }

    [Fact]
    public void Ranges_are_exact_across_the_longest_runs()
    {
        const int Count = 300_000;
        static long Scattered(int row) => row * 7_919L % Count;
        var postings = Index(
            Enumerable.Range(0, Count).Select(row => new Field[] { new("n", Value.Of(Scattered(row))) })).Published;

        foreach (var width in new[] { 1, Count / 1_000, Count / 20, Count / 2 })
        {
            var filter = new Filter.Between("n", Gte: Value.Of(1_234), Lt: Value.Of(1_234.0 + width));
            var expected = Enumerable.Range(0, Count).Where(row => Scattered(row) >= 1_234 && Scattered(row) < 1_234 + width);
            Assert.Equal(expected, Rows(postings, filter, Count));
        }
    }

    [Fact]
    public void An_integer_past_2_to_the_53_differs_from_the_nearest_number()
    {
        const long TwoTo53 = 1L << 53;
        var postings = Index(
            [[new("n", Value.Of(TwoTo53))], [new("n", Value.Of(TwoTo53 + 1))], [new("n", Value.Of((double)TwoTo53))]]).Published;

        Assert.Equal([1], Rows(postings, new Filter.Match("n", [Value.Of(TwoTo53 + 1)]), 3));
        Assert.Equal([0, 2], Rows(postings, new Filter.Match("n", [Value.Of((double)TwoTo53)]), 3));
        Assert.Equal([1], Rows(postings, new Filter.Between("n", Gt: Value.Of((double)TwoTo53)), 3));
    }

    [Fact]
    public void Long_values_are_told_apart_without_being_copied()
    {
        var prefix = new string('x', 1_000_000);
        var index = Index(Enumerable.Range(0, 10).Select(row => new Field[] { new("text", Value.Of(prefix + row)) }));

        Assert.Equal([7], Rows(index.Published, new Filter.Match("text", [Value.Of(prefix + 7)]), 10));
        Assert.InRange(index.MemoryBytes, 1, prefix.Length / 10);
    }

    private static int[] Rows(Postings postings, Filter filter, int visibleRows)
    {
        using var matches = postings.Evaluate(filter, visibleRows, TestDatabase.Token);
        return [.. matches.Rows()];
    }

    private static MetadataIndex Index(IEnumerable<Field[]> rows)
    {
        var index = new MetadataIndex();
        var count = 0;
        foreach (var fields in rows)
        {
            var encoded = new byte[MetadataWriter.SizeOf(fields)];
            MetadataWriter.Write(fields, encoded);
            index.Add(count++, encoded);
        }
        index.Publish(count);
        return index;
    }
}
