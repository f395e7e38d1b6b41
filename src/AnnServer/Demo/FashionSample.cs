using System.Globalization;
using System.IO.Compression;
using AnnServer.Engine.Model;

namespace AnnServer.Demo;

/// <summary>The embedded images. NOTICE.md gives their source, licence and layout.</summary>
internal static class FashionSample
{
    public const int Dimension = 28 * 28;
    public const string LabelKey = "label";
    private const int Count = 3_000;

    private static readonly string[] Labels =
        ["T-shirt/top", "Trouser", "Pullover", "Dress", "Coat", "Sandal", "Shirt", "Sneaker", "Bag", "Ankle boot"];

    /// <summary>A point's id is its image's number in the test set.</summary>
    public static Point[] Read()
    {
        using var resource = typeof(FashionSample).Assembly.GetManifestResourceStream("fashion-mnist-sample.gz")!;
        using var reader = new BinaryReader(new GZipStream(resource, CompressionMode.Decompress));
        var labels = reader.ReadBytes(Count);
        var points = new Point[Count];
        for (var i = 0; i < Count; i++)
        {
            var pixels = Array.ConvertAll(reader.ReadBytes(Dimension), pixel => (float)pixel);
            Field label = new(LabelKey, Value.Of(Labels[labels[i]]));
            points[i] = new Point(i.ToString(CultureInfo.InvariantCulture), new Data.Dense(pixels), [label]);
        }
        return points;
    }
}
