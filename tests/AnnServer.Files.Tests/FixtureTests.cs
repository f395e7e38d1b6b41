using System.Runtime.InteropServices;
using System.Text;

namespace AnnServer.Files.Tests;

/// <summary>Files that numpy, h5py and pandas wrote.</summary>
public sealed class FixtureTests
{
    private static readonly float[][] Whole = [[1, 2, 3], [4, 5, 6], [7, 8, 9], [10, 11, 12]];
    private static readonly float[][] Vectors = [[0.5f, -1.25f, 2], [3, 0.001f, -4.5f], [1e-7f, 6, 7.75f], [8, 9.5f, 1e10f]];

    public static TheoryData<string> Named(string start) =>
        [.. Fixtures.Keys.Where(name => name.StartsWith(start, StringComparison.Ordinal))];

    [Theory]
    [MemberData(nameof(Named), "whole")]
    [MemberData(nameof(Named), "vectors")]
    public void Every_form_of_a_matrix_gives_the_same_points(string name)
    {
        var read = ReadFixture(name);
        Assert.Equal(name[0] == 'w' ? Whole : Vectors, read.Vectors);
        Assert.Equal(["0", "1", "2", "3"], read.Ids);
        Assert.All(read.Points, point => Assert.Empty(point.Metadata));
    }

    [Fact]
    public void Signs_and_long_doubles_are_kept()
    {
        Assert.Equal([[-128f, 127]], ReadFixture("signed.npy").Vectors);
        if (RuntimeInformation.ProcessArchitecture == Architecture.X64)
            Assert.Equal(Vectors, ReadFixture("long-double.npy").Vectors);
    }

    [Theory]
    [InlineData("wrapped.csv")]
    [InlineData("wrapped.txt")]
    public void An_array_that_numpy_wrapped_over_lines_is_one_vector(string name)
    {
        float[] quarters = [.. Enumerable.Range(0, 100).Select(i => i / 4f)];
        Assert.Equal([quarters, quarters], ReadFixture(name).Vectors);
    }

    [Theory]
    [InlineData("overflow.npy", "row 1", "value 2", "too large")]
    [InlineData("complex.npy", "must hold floats", "<c16")]
    [InlineData("big-endian.hdf5", "Byte order")]
    [InlineData("cube.npy", "(2, 3, 4)", "reshape")]
    [InlineData("elided.csv", "line 2", "embedding", "tolist")]
    public void What_is_not_a_matrix_of_floats_is_refused(string name, params string[] parts) =>
        Refused(() => ReadFixture(name), parts);

    [Theory]
    [InlineData("vectors-1.npy")]
    [InlineData("whole.fvecs")]
    [InlineData("whole.fbin")]
    public void A_file_of_the_wrong_length_is_refused(string name)
    {
        Refused(() => Read(name, Fixtures[name][..^2]), "cut short");
        Refused(() => Read(name, [.. Fixtures[name], 0, 0]), $"this one has {Fixtures[name].Length + 2}");
    }

    [Fact]
    public void A_row_of_another_length_in_fvecs_is_refused()
    {
        byte[] bytes = [.. Fixtures["whole.fvecs"]];
        bytes[32] = 7;
        Refused(() => Read("a.fvecs", bytes), "row 2", "claims 7 values");
    }

    [Fact]
    public void An_HDF5_shape_beyond_what_was_written_is_refused()
    {
        byte[] bytes = [.. Fixtures["whole-chunked.hdf5"]];
        bytes[bytes.AsSpan().IndexOf(MemoryMarshal.AsBytes<long>([4, 3]))] = 5;
        Refused(() => Read("a.hdf5", bytes), "(5, 3)", "more than the file holds");
    }

    [Fact]
    public void Flags_and_bytes_become_bits()
    {
        byte[] expected = [0b0100_0000, 0b1010_0000, 0b0100_0000, 0b1010_0000];
        Assert.Equal(expected,
            ReadFixture("flags.npy", new() { Metric = Metric.Hamming }).Points.SelectMany(point => point.Data.Bits));
        Assert.Equal(expected, ReadFixture("flags.hdf5").Points.SelectMany(point => point.Data.Bits));

        var packed = ReadFixture("whole.bvecs", new() { HasPackedBits = true });
        Assert.Equal((24, "040506"), (packed.Reader.Dimension, Convert.ToHexString(packed.Points[1].Data.Bits.Span)));
        Refused(() => ReadFixture("whole.bvecs", new() { Metric = Metric.Hamming }), "row 0", "--packed-bits");
    }

    [Fact]
    public void Ann_benchmarks_files_give_their_metric_queries_and_sets()
    {
        Assert.Equal(Metric.Euclidean, ReadFixture("vectors.hdf5").Reader.SuggestedMetric);
        Assert.Equal(Whole, ReadFixture("vectors.hdf5", new() { HoldsQueries = true }).Vectors);
        Assert.Equal([["5", "9007199254740993"], ["7"]],
            ReadFixture("sets.hdf5").Points.Select(point => point.Data.Tokens.Tokens.ToArray()));
        Refused(() => ReadFixture("vectors.hdf5", new() { Dataset = "base" }), "--dataset", "\"train\"");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_matrix_of_many_blocks_keeps_its_order(bool isFortran)
    {
        const int Rows = 2200;
        const int Columns = 1000;
        var header = $"{{'descr': '<f8', 'fortran_order': {isFortran}, 'shape': ({Rows}, {Columns}), }}\n";
        var values = new double[Rows * Columns];
        for (var i = 0; i < values.Length; i++) values[isFortran ? i % Columns * Rows + i / Columns : i] = i;
        byte[] file = [0x93, .. "NUMPY"u8, 1, 0, (byte)header.Length, 0, .. Encoding.ASCII.GetBytes(header),
            .. MemoryMarshal.AsBytes(values.AsSpan())];
        Assert.True(Read("a.npy", file).Vectors.SelectMany(row => row)
            .SequenceEqual(Enumerable.Range(0, values.Length).Select(i => (float)i)));
    }
}
