using System.Numerics.Tensors;
using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Reports;
using AnnServer.Testing;
using AnnServer.V1;

namespace AnnServer.Benchmarks.Features;

/// <summary>One linear classifier, given first raw pixels and then kernel features from the server.</summary>
internal static class ClassifierExample
{
    // Keeps each message within the 4 MB that a gRPC client accepts by default.
    private const int FloatsPerMessage = 900_000;

    public static async Task RunAsync(ServerConnection server, int[] sizes, DirectoryInfo output, CancellationToken cancellation)
    {
        var train = DebianData.Fashion("train");
        var test = DebianData.Fashion("t10k");
        float[][] images = [.. train.Images, .. test.Images];

        // The mean distance between two training images is a sound bandwidth, and needs no tuning.
        var pairs = train.Images.Zip(train.Images[1..1001]).ToArray();
        var l2 = pairs.Average(pair => TensorPrimitives.Distance(pair.First, pair.Second));
        var l1 = pairs.Average(pair => pair.First.Zip(pair.Second, (a, b) => Math.Abs(a - b)).Sum());
        (string, Kernel)[] kernels =
            [("Gaussian", new() { Gaussian = new() { Sigma = l2 } }),
             ("L1 Laplacian", new() { LaplacianL1 = new() { Sigma = l1 } })];

        List<Row> rows = [Score("Raw pixels", [.. images.Select(image => image.ToArray())])];
        foreach (var (name, kernel) in kernels)
        {
            foreach (var size in sizes) rows.Add(Score(name, await MapAsync(server, kernel, size, images, cancellation)));
        }

        var report = new Markdown("A linear classifier on Fashion-MNIST", SoftmaxClassifier.Method, Provenance.Now());
        report.Table(rows, ("Features", row => row.Features), ("Dimension", row => $"{row.Dimension:N0}"),
            ("Step", row => $"{row.Step}"), ("Test accuracy", row => Markdown.Percent(row.Accuracy, 1)));
        report.Publish(output, "classify", rows);

        Row Score(string name, float[][] features)
        {
            Progress.Note($"Training on {name}, {features[0].Length}");
            var (accuracy, step) = SoftmaxClassifier.Evaluate(features, [.. train.Labels, .. test.Labels], train.Labels.Length);
            return new(name, features[0].Length, step, accuracy);
        }
    }

    private static async Task<float[][]> MapAsync(
        ServerConnection server, Kernel kernel, int dimension, float[][] images, CancellationToken cancellation)
    {
        List<float[]> features = [];
        foreach (var batch in images.Chunk(Math.Max(1, FloatsPerMessage / dimension)))
        {
            var request = new MapKernelRequest { Kernel = kernel, Dimension = (uint)dimension, Seed = 1 };
            request.Inputs.Add(batch.Select(image => new V1.Data { Dense = new() { Values = { image } } }));
            var reply = await server.Features.MapKernelAsync(request, cancellationToken: cancellation);
            features.AddRange(reply.Features.Select(data => data.Dense.Values.ToArray()));
        }

        return [.. features];
    }

    private sealed record Row(string Features, int Dimension, float Step, double Accuracy);
}
