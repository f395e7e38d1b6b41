using Apache.Arrow;
using Apache.Arrow.Types;
using Parquet.Serialization;

namespace AnnServer.Files.Tests;

public sealed class ParquetTests
{
    /// <summary>Written by Parquet.Net, which shares no code with the reader.</summary>
    public static async Task<byte[]> WriteProductsAsync(int count)
    {
        using var stream = new MemoryStream();
        var products = Enumerable.Range(0, count).Select(i => new Product
        {
            Id = 9007199254740993 + i,
            Embedding = [i, 0.5f],
            Name = i % 2 == 0 ? $"é{i}" : null,
            Score = i == 0 ? double.NaN : i,
            Tags = ["a", $"{i}"],
            Size = new() { Width = i },
        });
        await ParquetSerializer.SerializeAsync(products, stream, new() { RowGroupSize = 400 },
            cancellationToken: TestContext.Current.CancellationToken);
        return stream.ToArray();
    }

    [Fact]
    public async Task Rows_keep_their_order_and_types_across_row_groups()
    {
        var read = Read("a.data", await WriteProductsAsync(1000));
        Assert.Equal(1000, read.Points.Count);
        Assert.All(read.Points, (point, i) =>
        {
            var expected = new Point { Id = $"{9007199254740993 + i}", Data = new() { Dense = new() { Values = { i, 0.5f } } } };
            if (i % 2 == 0) expected.Metadata["Name"] = TextOf($"é{i}");
            if (i > 0) expected.Metadata["Score"] = NumberOf(i);
            expected.Metadata["Tags"] = ListOf(TextOf("a"), TextOf($"{i}"));
            expected.Metadata["Size"] =
                ObjectOf(("Width", IntegerOf(i)), ("Serial", new() { Unsigned = ulong.MaxValue }), ("Unit", NullValue));
            Assert.Equal(expected, point);
        });
    }

    [Fact]
    public void Arrow_types_become_vectors_and_metadata()
    {
        var vectors = new FixedSizeListArray.Builder(DoubleType.Default, 2);
        foreach (var row in new double[][] { [1, 2], [3, 4] })
            ((DoubleArray.Builder)vectors.Append().ValueBuilder).AppendRange(row);
        var moment = new DateTimeOffset(1969, 12, 31, 23, 59, 58, 250, TimeSpan.Zero);
        var read = Read("a.parquet", Write(
            ("__index_level_0__", new StringArray.Builder().Append("007").Append("b").Build()),
            ("v", vectors.Build()),
            ("at", new TimestampArray.Builder(TimeUnit.Millisecond, "UTC").Append(moment).AppendNull().Build()),
            ("day", new Date32Array.Builder().Append(new DateOnly(2024, 2, 29)).AppendNull().Build()),
            ("price", new Decimal128Array.Builder(new(10, 2)).Append(1.25m).Append(-3m).Build()),
            ("kind", new DictionaryArray(new DictionaryType(Int8Type.Default, StringType.Default, ordered: false),
                new Int8Array.Builder().Append(1).Append(0).Build(),
                new StringArray.Builder().Append("x").Append("y").Build()))));
        Assert.Equal(["007", "b"], read.Ids);
        Assert.Equal([[1f, 2], [3, 4]], read.Vectors);
        Assert.Equal([TextOf("1969-12-31T23:59:58.250Z"), null], read.Column("at"));
        Assert.Equal([TextOf("2024-02-29"), null], read.Column("day"));
        Assert.Equal([NumberOf(1.25), NumberOf(-3)], read.Column("price"));
        Assert.Equal([TextOf("y"), TextOf("x")], read.Column("kind"));
    }

    [Fact]
    public void What_a_point_cannot_hold_is_refused_until_it_is_left_out()
    {
        var file = Write(
            ("0", new DoubleArray.Builder().Append(1).Append(1e39).Build()),
            ("1", new Int32Array.Builder().Append(2).Append(3).Build()),
            ("image", new BinaryArray.Builder().Append("a"u8).Append("b"u8).Build()));
        Refused(() => Read("a.parquet", file), "row 0", "\"image\"", "--ignore");
        Refused(() => Read("a.parquet", file, new() { IgnoredColumns = ["image"] }), "row 1", "too large");
        Assert.Equal([[1f, 2]], Read("a.parquet", file, new() { IgnoredColumns = ["image"], SkipsBadRows = true }).Vectors);
        Refused(() => Read("a.parquet", file[..^5]), "cannot be read as Parquet");
    }

    /// <summary>With the C++ writer that pandas and pyarrow use.</summary>
    private static byte[] Write(params (string Name, IArrowArray Values)[] columns)
    {
        var schema =
            new Schema(columns.Select(column => new Field(column.Name, column.Values.Data.DataType, nullable: true)), null);
        using var batch = new RecordBatch(schema, columns.Select(column => column.Values), columns[0].Values.Length);
        using var builder = new ParquetSharp.Arrow.ArrowWriterPropertiesBuilder();
        using var properties = builder.StoreSchema().Build();
        using var stream = new MemoryStream();
        using (var writer = new ParquetSharp.Arrow.FileWriter(stream, schema, arrowProperties: properties, leaveOpen: true))
        {
            writer.WriteRecordBatch(batch);
            writer.Close();
        }
        return stream.ToArray();
    }

    public sealed class Product
    {
        public long Id { get; set; }

        public List<float> Embedding { get; set; } = [];

        public string? Name { get; set; }

        public double Score { get; set; }

        public List<string> Tags { get; set; } = [];

        public Extent? Size { get; set; }
    }

    public sealed class Extent
    {
        public int Width { get; set; }

        public ulong Serial { get; set; } = ulong.MaxValue;

        public string? Unit { get; set; }
    }
}
