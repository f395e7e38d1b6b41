using System.Text.RegularExpressions;
using AnnServer.Files.Writing;
using Google.Protobuf;

namespace AnnServer.Files.Tests;

public sealed partial class RoundTripTests
{
    private static readonly string[] Awkward =
    [
        "a", "b c", "id", "ID", "text", "vector", "bits", "tokens", "sparse", "metadata", "x", "y", "x0", "x1", "label", "007",
        "1e5", "7", "0", "1", "1.5", "1,5", "-3", "true", "NA", "nan", " ", " a", "=1+1", "+1", "@SUM(A1)", "\t=1", "a;=1",
        "a,=1", "a\n=1", "\r", "\"", "\"a\"", "'", "a;b", "a|b", "[1, 2]", "[1", "(1)", "{\"3\": 1}", "['a']", "a:json", "# a",
        "sep=;", "\ufeff", "\0", "\e[31m", "\u202e", "\x1a", "é", "日本語", "😀", "\\", "Unnamed: 0", "column3", "a.b",
        "annserver:expires_at", "annserver:vector:a", "",
    ];

    public static TheoryData<string, DataKind> Cases => [..
        from format in "jsonl csv tsv".Split()
        from kind in Enum.GetValues<DataKind>().Skip(1)
        select (format, kind)];

    [Theory]
    [MemberData(nameof(Cases))]
    public void Written_points_read_back_bit_for_bit_and_hold_no_formula(string format, DataKind kind)
    {
        for (var seed = 0; seed < (Effort.IsLong ? 1000 : 40); seed++)
        {
            var random = new Random(seed);
            var dimension = random.Next(1, 12);
            var points = MakePoints(random, kind, dimension);
            var read = RoundTrip(points, format, dimension, new());
            if (kind is DataKind.Dense or DataKind.Bits) Assert.Equal(dimension, read.Reader.Dimension);
        }
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void Named_vectors_read_back_whichever_of_them_a_point_lacks(string format, DataKind kind)
    {
        for (var seed = 0; seed < (Effort.IsLong ? 1000 : 40); seed++)
        {
            var random = new Random(seed);
            var points = MakePoints(random, kind, dimension: 3);
            var hasUnnamed = random.Next(2) == 0;
            foreach (var point in points.Where(_ => !hasUnnamed || random.Next(2) == 0)) point.Data = null;
            NamedVector[] named = [.. random.GetItems([.. Awkward[..^1], "json"], 3).Distinct()
                .Select(name => new NamedVector(name, SettingsOf((DataKind)random.Next(1, 6), random.Next(1, 12))))];
            foreach (var (name, settings, _) in named)
            {
                foreach (var point in points.Where(_ => random.Next(2) == 0))
                    point.Vectors[name] = MakePoints(random, settings.DataKind, (int)settings.Dimension)[0].Data;
            }

            var options = hasUnnamed
                ? new ReadOptions { Metric = SettingsOf(kind, 3).Metric, Kind = kind, Dimension = 3 }
                : new() { LacksUnnamedVector = true };
            RoundTrip(points, format, bitCount: 3, options with { NamedVectors = named, NeedsEveryVector = true });
        }

        static VectorSettings SettingsOf(DataKind kind, int dimension) => new()
        {
            Metric = kind is DataKind.Dense or DataKind.Sparse ? Metric.InnerProduct : PointReader.UsualMetric(kind),
            DataKind = kind,
            Dimension = (uint)dimension,
        };
    }

    private static Reading RoundTrip(List<Point> points, string format, int bitCount, ReadOptions options)
    {
        var output = new StringWriter();
        var fileFormat = Enum.Parse<FileFormat>(format, ignoreCase: true);
        using (var writer = PointWriter.Create(fileFormat, output, bitCount, options.NamedVectors))
        {
            points.ForEach(writer.Write);
            writer.Complete(CancellationToken.None);
        }

        var text = output.ToString();
        Reading? read = null;
        var error = Record.Exception(() => read = Read($"a.{format}", text, options));
        // Messages compare floats by their bits.
        Assert.True(read is not null && points.SequenceEqual(read.Points), $"{error?.Message} {read?.Notes} in:\n{text}");
        Assert.DoesNotMatch(@"[\p{Cf}\p{Cc}-[\t\n]]", text);
        if (format != "jsonl") Assert.DoesNotMatch(Formula(), text);
        return read!;
    }

    // Wherever a spreadsheet could start a cell: a sign that does not begin a number.
    [GeneratedRegex("""(^|[,;\t\n])"?\s*([=+@]|-(?![0-9.E+-]+[,\t\n\]]))""")]
    private static partial Regex Formula();

    private static List<Point> MakePoints(Random random, DataKind kind, int dimension)
    {
        // Few words to a file, so that whole columns are often of one awkward sort.
        var words = random.GetItems(Awkward, random.Next(1, 5));
        var keys = random.GetItems(Awkward, random.Next(5)).Distinct().Select(key => (key, Sort: random.Next(9))).ToList();
        var ids = random.GetItems(Awkward.AsSpan(..^1), random.Next(1, 5)).Distinct();
        return [.. ids.Select(id =>
        {
            var point = new Point { Id = id, Data = MakeData() };
            if (random.Next(4) == 0) point.ExpiresAt = random.Next(2) == 0 ? "2100-02-28 23:59:59.5-09:30" : "2100-03-01";
            foreach (var (key, sort) in keys.Where(_ => random.Next(4) > 0)) point.Metadata[key] = MakeValue(sort);
            return point;
        })];

        string Word() => words[random.Next(words.Length)];

        float Float() =>
            BitConverter.Int32BitsToSingle((int)random.NextInt64()) is var value && float.IsFinite(value) && random.Next(2) == 0
            ? value
            : random.GetItems([0, -0f, 1, float.MaxValue, float.Epsilon], 1)[0];

        IEnumerable<T> Many<T>(int count, Func<T> make) => Enumerable.Range(0, count).Select(_ => make()).ToList();

        Value MakeValue(int sort) => sort switch
        {
            0 => TextOf(Word()),
            1 => IntegerOf(random.GetItems([0, 1, -7, long.MinValue, 9007199254740993], 1)[0]),
            2 => NumberOf(random.GetItems([1, -0.0, 1.234, 1e300, double.Epsilon, 1e15, random.NextDouble()], 1)[0]),
            3 => new() { Flag = random.Next(2) == 0 },
            4 => ListOf([.. Many(random.Next(3), () => MakeValue(8))]),
            5 => ObjectOf([.. Many(random.Next(3), Word).Distinct().Select(key => (key, MakeValue(8)))]),
            6 => NullValue,
            7 => new() { Unsigned = ulong.MaxValue - (ulong)random.Next(2) },
            _ => MakeValue(random.Next(8)),
        };

        Data MakeData()
        {
            var count = random.Next(3);
            var bits = BitConverter.GetBytes((ushort)(random.Next(1 << dimension) << (16 - dimension))).Reverse()
                .Take((dimension + 7) / 8);
            return kind switch
            {
                DataKind.Dense => new() { Dense = new() { Values = { Many(dimension, Float) } } },
                DataKind.Sparse => new()
                {
                    Sparse = new() { Indices = { Many(count, () => (uint)random.NextInt64()) }, Values = { Many(count, Float) } },
                },
                DataKind.Tokens => new() { Tokens = new() { Tokens = { Many(count + 1, Word) } } },
                DataKind.Bits => new() { Bits = ByteString.CopyFrom([.. bits]) },
                _ => new() { Text = Word() is { Length: > 0 } word ? word : "a" },
            };
        }
    }
}
