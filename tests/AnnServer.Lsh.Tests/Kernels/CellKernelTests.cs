using System.Runtime.InteropServices;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Tests.Support;

namespace AnnServer.Lsh.Tests.Kernels;

/// <summary>The kernels of the cells, at each width, against scalar twins.</summary>
public sealed class CellKernelTests
{
    private delegate int Scan(
        ReadOnlySpan<CacheLine> blocks, ReadOnlySpan<byte> tables, in ResidualTerms terms, ReadOnlySpan<CacheLine> memory,
        ReadOnlySpan<int> upcoming, Span<float> values, Span<int> passed);

    public static TheoryData<int> Widths => [128, 256, 512];

    [Theory]
    [MemberData(nameof(Widths))]
    public void A_codes_products_are_exact(int width)
    {
        var random = new Random(1);
        var compute = Pick(width, CodeDot.Compute<Simd128>, CodeDot.Compute<Simd256>, CodeDot.Compute<Simd512>);
        foreach (var length in new[] { 32, 64, 96, 800, 4096 })
        {
            var code = Draw(length, () => (sbyte)random.Next(-128, 128));
            var query = Draw(length, () => (short)random.Next(-4000, 4001));
            Assert.Equal((code.Zip(query).Sum(pair => pair.First * pair.Second), code.Sum(x => x * x)), compute(code, query));
        }
    }

    [Theory]
    [MemberData(nameof(Widths))]
    public void A_panel_multiplies_each_point_by_each_chosen_centre(int width)
    {
        const int Dimension = 96;
        const int Points = PanelProduct.Points;
        var random = new Random(2);
        var points = Draw(Points, () => Draw(Dimension, () => (short)random.Next(-128, 128)));
        var centres = Draw(20, () => Draw(Dimension, () => (short)random.Next(-128, 128)));
        short[] panel =
            [.. Enumerable.Range(0, Dimension / 2).SelectMany(pair => points.SelectMany(p => p.Skip(2 * pair).Take(2)))];
        short[] flatCentres = [.. centres.SelectMany(centre => centre)];
        int[] chosen = [19, 0, 7, 7, 3];
        var products = new int[(chosen.Length + PanelProduct.CentresPerStep) * Points];

        Pick(width, PanelProduct.Compute<Simd128>, PanelProduct.Compute<Simd256>, PanelProduct.Compute<Simd512>)(
            MemoryMarshal.Cast<short, int>(panel), MemoryMarshal.Cast<short, int>(flatCentres), chosen, products);

        var expected = chosen.SelectMany(centre =>
            points.Select(p => p.Zip(centres[centre]).Sum(pair => pair.First * pair.Second)));
        Assert.Equal(expected, products[..(chosen.Length * Points)]);
    }

    [Theory]
    [MemberData(nameof(Widths))]
    public void A_scan_gives_each_entrys_offset_and_sloped_sum(int width)
    {
        const int Entries = ResidualScan.Entries;
        const int Blocks = 3;
        var random = new Random(3);
        var scan = Pick<Scan>(width, ResidualScan.Run<Simd128>, ResidualScan.Run<Simd256>, ResidualScan.Run<Simd512>);
        foreach (var dimension in new[] { 64, 160, 800, 4096 })
        {
            var query = Vectors.Gaussian(random, dimension);
            var tables = new byte[4 * dimension];
            var step = SignTables.WriteTables(query, tables);
            var lines = ResidualScan.LinesPerBlock(dimension);
            var memory = new CacheLine[Blocks * lines];
            var entries = Draw(Blocks * Entries, () =>
                (Signs: Draw(dimension / 8, () => (byte)random.Next(256)),
                    Offset: random.Next(-9000, 9000),
                    Slope: random.Next(65536)));
            foreach (var (i, entry) in entries.Index())
            {
                var block = memory.AsSpan(i / Entries * lines, lines);
                var column = SketchBlock.Column(block, i % Entries);
                for (var j = 0; j < entry.Signs.Length; j++) column[j * Entries] = entry.Signs[j];
                block[^2][i % Entries] = (uint)(entry.Offset << 16 | entry.Slope);
            }

            var values = new float[entries.Length];
            var passed = new int[entries.Length];
            var terms = new ResidualTerms(Constant: 5, OffsetUnit: 2, step, -step * ResidualScan.ZeroSum, Gate: 100);
            var count = scan(memory, tables, terms, memory, [1, 2], values, passed);
            Assert.Equal(Enumerable.Range(0, values.Length).Where(i => values[i] < 100), passed[..count]);

            // Each table's value is rounded, with a variance of 1/12 of a squared step.
            var tolerance = 5 * step * Math.Sqrt(dimension / 4 / 12.0);
            foreach (var (entry, value) in entries.Zip(values))
            {
                var sum = query.Select((x, j) => (entry.Signs[j / 8] >> j % 8 & 1) == 0 ? x : -x).Sum();
                Assert.Equal(5 + 2.0 * entry.Offset + entry.Slope * sum, value, entry.Slope * tolerance + 1);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Widths))]
    public void The_places_below_a_limit_are_listed_in_order(int width)
    {
        var random = new Random(4);
        var below = Pick(width, Selection.Below<Simd128>, Selection.Below<Simd256>, Selection.Below<Simd512>);
        foreach (var length in new[] { 0, 16, 64, 80, 1008 })
        {
            var values = Draw(length, () => random.Next(8) == 0 ? Selection.Spent : random.Next(-5, 20));
            foreach (var limit in new[] { -10, 3, 3.5f, Selection.NoLimit })
            {
                var places = new int[length];
                var count = below(values, limit, places);
                Assert.Equal(Enumerable.Range(0, length).Where(i => values[i] < limit), places[..count]);
            }
        }
    }

    [Fact]
    public void A_limit_has_the_wanted_number_below_it_and_places_sort_by_value()
    {
        var random = new Random(5);
        for (var trial = 0; trial < 200; trial++)
        {
            var values = Draw(16 * random.Next(1, 60), () => random.Next(4) == 0 ? Selection.Spent : random.Next(1000));
            var real = values.Count(value => value < Selection.Spent);
            var wanted = random.Next(1, values.Length);
            var limit = Selection.LimitFor(values, wanted);
            var places = Selection.Below(values, limit, new int[values.Length]).ToArray();
            Assert.InRange(places.Length, Math.Min(wanted, real), real);

            var expected = places.Select(place => values[place]).Order().ToArray();
            Selection.Sort(places, values);
            var tolerance = places.Length > 0 ? (expected[^1] - expected[0]) / places.Length : 0;
            Assert.All(expected.Zip(places), pair => Assert.Equal(pair.First, values[pair.Second], tolerance));
            Assert.Distinct(places);
        }
    }

    private static T[] Draw<T>(int count, Func<T> next) => [.. Enumerable.Range(0, count).Select(_ => next())];

    private static T Pick<T>(int width, T narrow, T middle, T wide) => width == 128 ? narrow : width == 256 ? middle : wide;
}
