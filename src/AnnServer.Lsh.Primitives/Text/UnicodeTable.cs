using System.Collections.Frozen;
using System.IO.Compression;

namespace AnnServer.Lsh.Text;

/// <summary>
/// What the tokenizer needs of Unicode 15.0. The runtime's own data follows its release, so tokens would change under it.
/// Loaded when the first text outside ASCII arrives; make-unicode-table describes the file.
/// </summary>
internal sealed class UnicodeTable
{
    private const int CodePoints = 0x110000;

    private static readonly Lazy<UnicodeTable> Loaded = new(() => new());

    private readonly Traits[] _traits = new Traits[CodePoints];
    private readonly byte[] _combiningClasses = new byte[CodePoints];
    private readonly FrozenDictionary<int, int[]> _decompositions;
    private readonly FrozenDictionary<int, int[]> _foldings;
    private readonly FrozenDictionary<long, int> _compositions;

    private UnicodeTable()
    {
        var rows = ReadRows();
        foreach (var row in rows['w']) _traits.AsSpan(row[0]..(row[1] + 1)).Fill(Traits.InWords);
        foreach (var row in rows['c']) _combiningClasses[row[0]] = (byte)row[1];
        foreach (var row in rows['d']) _traits[row[0]] |= Traits.Decomposes;
        foreach (var row in rows['f']) _traits[row[0]] |= Traits.Folds;
        foreach (var row in rows['p']) _traits[row[1]] |= Traits.EndsPair;
        _decompositions = rows['d'].ToFrozenDictionary(row => row[0], row => row[1..]);
        _foldings = rows['f'].ToFrozenDictionary(row => row[0], row => row[1..]);
        _compositions = rows['p'].ToFrozenDictionary(row => Pair(row[0], row[1]), row => row[2]);
    }

    [Flags]
    private enum Traits : byte
    {
        InWords = 1,
        Decomposes = 2,
        Folds = 4,
        EndsPair = 8,
    }

    public static UnicodeTable Instance => Loaded.Value;

    /// <summary>Whether it is a letter, a mark or a decimal digit.</summary>
    public bool IsInWords(int point) => Has(point, Traits.InWords);

    public int CombiningClass(int point) => _combiningClasses[point];

    public int[]? Decomposition(int point) => Has(point, Traits.Decomposes) ? _decompositions[point] : null;

    public int[]? Folding(int point) => Has(point, Traits.Folds) ? _foldings[point] : null;

    /// <summary>The one code point that stands for both, or 0.</summary>
    public int Composition(int first, int second) =>
        Has(second, Traits.EndsPair) && _compositions.TryGetValue(Pair(first, second), out var composed) ? composed : 0;

    private bool Has(int point, Traits trait) => (_traits[point] & trait) != 0;

    private static long Pair(int first, int second) => (long)first * CodePoints + second;

    private static ILookup<char, int[]> ReadRows()
    {
        var resource = typeof(UnicodeTable).Assembly.GetManifestResourceStream("unicode-table.gz")!;
        using var reader = new StreamReader(new GZipStream(resource, CompressionMode.Decompress));
        return reader.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .ToLookup(line => line[0], line => Array.ConvertAll(line[2..].Split(' '), number => Convert.ToInt32(number, 16)));
    }
}
