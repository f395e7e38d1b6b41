using System.IO.Compression;
using AnnServer.Testing.Kernels;

namespace AnnServer.Tests.Features;

/// <summary>On the demo's Fashion-MNIST images, shrunk to keep the maps small. A benchmark does the same on whole ones.</summary>
public sealed class ToleranceTests(SharedServer server)
{
    private const int Images = 60;
    private const int Seeds = 8;

    private static readonly KernelCase[] Cases = ReadCases();

    public static TheoryData<string> Names => [.. Cases.Select(trial => trial.Name)];

    [Theory]
    [MemberData(nameof(Names))]
    public async Task The_share_of_pairs_off_by_more_than_epsilon_is_within_delta(string name)
    {
        var outcome = await Cases.Single(trial => trial.Name == name).RunAsync(server.Connection, Seeds, Cancellation);

        Assert.InRange(outcome.ShareOff, 0, KernelCase.Delta);
        // Otherwise features of zero would pass.
        Assert.True(outcome.MeanKernel > outcome.Epsilon, outcome.ToString());
    }

    private static KernelCase[] ReadCases()
    {
        const int Labels = 3000;
        const int Side = 28;
        const int Patch = 7;
        using var resource = typeof(Demo.FashionSample).Assembly.GetManifestResourceStream("fashion-mnist-sample.gz")!;
        using var reader = new BinaryReader(new GZipStream(resource, CompressionMode.Decompress));
        var images = reader.ReadBytes(Labels + Images * Side * Side).Skip(Labels).Chunk(Side * Side).ToArray();
        return KernelCases.All([.. images.Select(Shrink)], [.. images.Select(LitPixels)]);

        static float[] Shrink(byte[] image) =>
        [
            .. image.Index().GroupBy(pixel => (pixel.Index / Side / Patch, pixel.Index % Side / Patch))
                .Select(patch => (float)patch.Average(pixel => pixel.Item)),
        ];
        static string[] LitPixels(byte[] image) =>
            [.. image.Index().Where(pixel => pixel.Item > 32).Select(pixel => $"pixel {pixel.Index}")];
    }
}
