using System.Runtime.InteropServices;
using AnnServer.Lsh.Features;
using AnnServer.Lsh.Features.Maps;

namespace AnnServer.Lsh.Tests.Features;

public sealed class ArithmeticTests
{
    [Fact]
    public void Portable_functions_agree_with_the_platforms()
    {
        var random = new Random(1);
        Assert.Equal(0, PortableMath.Log(1));
        for (var trial = 0; trial < 20_000; trial++)
        {
            double unit = 1 - random.NextDouble();
            double angle = Math.PI * (unit - 0.5);
            var any = Math.ScaleB(1 + unit, random.Next(-1074, 1023));
            Assert.Equal(1, PortableMath.Log(unit) / Math.Log(unit), 1e-15);
            Assert.Equal(1, PortableMath.Log(any) / Math.Log(any), 1e-15);
            Assert.Equal(Math.Sin(angle), PortableMath.Sin(angle), 1e-15);
            Assert.Equal(Math.Sinh(angle), PortableMath.Sinh(angle), 2e-15);
            Assert.Equal(Math.Cos(Math.Tau * unit), PortableMath.CosOfTurns(unit), 2e-15);
        }
    }

    [Theory]
    [InlineData(1, 1, 1)]
    [InlineData(17, 5, 7)]
    [InlineData(64, 131, 13)]
    public void A_tiled_projection_equals_a_plain_loop(int outputs, int dimension, int rows)
    {
        var random = new Random(1);
        float[][] matrix = Rows(outputs);
        float[][] vectors = Rows(rows);
        var entries = new Queue<float>(matrix.SelectMany(row => row));
        var projection = new TiledProjection(outputs, dimension, () => entries.Dequeue());
        var block = new InputBlock(Side.Data);
        block.Load(vectors.Select(vector => MemoryMarshal.AsBytes(vector.AsSpan()).ToArray()));

        var doubles = block.Project(projection);
        var floats = block.ProjectInFloats(projection);
        for (var at = 0; at < rows * outputs; at++)
        {
            var (row, output) = Math.DivRem(at, outputs);
            var expected = Samples.Dot(vectors[row], matrix[output]);
            Assert.Equal(expected, doubles[row * projection.Stride + output]);
            Assert.Equal(expected, floats[row * projection.Stride + output], 1e-5);
        }

        float[][] Rows(int count) =>
            [.. Enumerable.Range(0, count).Select(_ => Support.Vectors.Unit(random, dimension))];
    }
}
