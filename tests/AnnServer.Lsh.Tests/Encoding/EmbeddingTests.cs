using System.Numerics.Tensors;
using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Tests.Support;

namespace AnnServer.Lsh.Tests.Encoding;

public sealed class EmbeddingTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(16)]
    public void Folding_keeps_a_squared_length_on_average_and_stretches_it_no_more_often_than_allowed(int coordinates)
    {
        const int Seeds = 100_000;
        var samples = Samples.Of("Sparse Euclidean");
        var step = samples.Make(Enumerable.Range(0, coordinates).Select(index => ((uint)index, 1 / MathF.Sqrt(coordinates))));
        Scratch<float> spare = default;
        var lengths = Enumerable.Range(0, Seeds)
            .Select(seed => TensorPrimitives.Norm(new Embedding(samples.Space, 1, (ulong)seed).OfPoint(step, ref spare)))
            .ToArray();

        Assert.Equal(1, lengths.Average(length => length * length), 4 * Math.Sqrt(2.0 / 256 / Seeds));
        foreach (var failure in new[] { 2e-2, 1e-3, 1e-4 })
        {
            var stretch = new Embedding(samples.Space, 1, 0).Stretch(failure);
            Statistics.AssertAtLeast(1 - failure, lengths.Average(length => length <= stretch ? 1 : 0), Seeds);
        }
    }

    [Theory]
    [InlineData(1e-30)]
    [InlineData(1e30)]
    public void A_lifted_chord_gives_back_the_inner_product(double scale)
    {
        var samples = Samples.Of("Dense InnerProduct");
        var points = Enumerable.Range(0, 200).Select(_ => samples.Scaled(samples.Next(), scale)).ToArray();
        var embedding = new Embedding(samples.Space, points.Max(point => Math.Sqrt(Vectors.Dot(point.Values, point.Values))), 0);
        Scratch<float> spare = default;
        foreach (var (point, query) in points.Zip([.. points[..100], .. points[..100]]))
        {
            float[] lifted = [.. embedding.OfPoint(point, ref spare)];
            float[] direction = [.. embedding.OfQuery(query, ref spare, out var chordScale)];
            Assert.Equal(
                chordScale.ToChord(
                    samples.Distance(point, query)), Vectors.Distance(Metric.Euclidean, lifted, direction), chordScale.Slack);
        }
    }
}
