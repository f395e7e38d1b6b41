using System.Globalization;
using PureHDF;
using PureHDF.VOL.Native;

namespace AnnServer.Files.Binary;

/// <summary>
/// Reads one dataset of an HDF5 file. ann-benchmarks names the metric in a "distance" attribute, and keeps sets as one long list
/// beside a dataset of their sizes.
/// </summary>
internal sealed class Hdf5Reader : PointReader
{
    private readonly string _name;
    private readonly Metric _metric;

    private Hdf5Reader(InputFile file, ReadOptions options, NativeFile root) : base(file, options)
    {
        _name = ChooseDataset(root);
        _metric = (root.AttributeExists("distance") ? root.Attribute("distance").Read<string>() : null) switch
        {
            "euclidean" => Metric.Euclidean,
            "hamming" => Metric.Hamming,
            "jaccard" => Metric.Jaccard,
            "manhattan" => Metric.Manhattan,
            "dot" or "ip" => Metric.InnerProduct,
            _ => Metric.Unspecified,
        };
        if (!_name.Contains('/') && root.LinkExists(SizesName)) Kind = DataKind.Tokens;
        else if (_metric == Metric.Hamming && options.Wants(DataKind.Bits)) Kind = DataKind.Bits;
    }

    public override bool HasLines => false;

    public override Metric SuggestedMetric =>
        Kind == DataKind.Dense && _metric is Metric.Euclidean or Metric.Manhattan or Metric.InnerProduct
            ? _metric
            : base.SuggestedMetric;

    private string SizesName => $"size_{_name}";

    public static Hdf5Reader Open(InputFile file, ReadOptions options)
    {
        using var stream = file.OpenSeekable();
        try
        {
            using var root = H5File.Open(stream);
            return new(file, options, root);
        }
        catch (Exception error) when (Damaged(error) is { } problem)
        {
            throw problem;
        }
    }

    protected override BadFileException? Translate(Exception error) => Damaged(error);

    protected override IEnumerable<(long Place, Func<Point> Make)> Scan()
    {
        using var stream = File.OpenSeekable();
        using var root = H5File.Open(stream);
        foreach (var row in Kind == DataKind.Tokens ? ScanSets(root, stream.Length) : ScanVectors(root, stream.Length))
            yield return row;
    }

    // PureHDF reports a damaged file with exceptions of many types, the base type among them.
    private static BadFileException? Damaged(Exception error) => error is BadFileException or OperationCanceledException
        ? null
        : new($"it cannot be read as HDF5: {error.GetBaseException().Message}");

    private string ChooseDataset(NativeFile root)
    {
        var name = Options.Dataset ?? (Options.HoldsQueries ? "test" : "train");
        if (root.LinkExists(name) && root.Get(name) is IH5Dataset)
        {
            if (Options.Dataset is null) File.Note($"Reading the dataset {Quote(name)}; --dataset names another.");
            return name;
        }
        var children = root.Children().ToList();
        if (Options.Dataset is null && children is [IH5Dataset only]) return only.Name;
        throw new BadFileException($"it has no dataset {Quote(name)}. Name one with --dataset; the file holds " +
            $"{string.Join(", ", children.Take(20).Select(child => Quote(child.Name)).DefaultIfEmpty("nothing"))}.");
    }

    private IEnumerable<(long Place, Func<Point> Make)> ScanVectors(NativeFile root, long fileLength)
    {
        var array = new Hdf5Array(root.Dataset(_name), rank: 2, fileLength);
        if (Kind == DataKind.Dense) array.Element.NoteRounding(File);
        var values = new float[array.Columns];
        var row = 0L;
        Func<Point> make = () => new() { Data = Vectors.Make(values, Kind) };
        foreach (var bytes in array.Read())
        {
            array.Element.Convert(bytes.Span, values);
            File.Progress = (row + 1.0) / array.Rows;
            yield return (row++, make);
        }
    }

    private IEnumerable<(long Place, Func<Point> Make)> ScanSets(NativeFile root, long fileLength)
    {
        var sizes = new Hdf5Array(root.Dataset(SizesName), rank: 1, fileLength);
        var row = 0L;
        using var members = new Hdf5Array(root.Dataset(_name), rank: 1, fileLength).ReadIntegers().GetEnumerator();
        foreach (var size in sizes.ReadIntegers())
        {
            if (size is < 0 or > MatrixLayout.MostColumns) throw Mismatch();
            var set = new TokenSet();
            while (set.Tokens.Count < size)
                set.Tokens.Add(members.MoveNext() ? members.Current.ToString(CultureInfo.InvariantCulture) : throw Mismatch());
            File.Progress = (row + 1.0) / sizes.Rows;
            yield return (row++, () => new() { Data = new() { Tokens = set } });
        }
        if (members.MoveNext()) throw Mismatch();

        BadFileException Mismatch() =>
            new BadFileException($"the sizes in {Quote(SizesName)} do not add up to the length of {Quote(_name)}.")
                .At(Describe(row));
    }
}
