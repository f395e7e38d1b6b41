using System.Text;

namespace AnnServer.Files.Tests;

/// <summary>Damages good files. A reader may refuse one or read it, but must not fail in any other way.</summary>
public sealed class FuzzTests
{
    private static readonly string[] Pieces =
    [
        ",", ";", "\t", " ", "\"", "'", "\n", "\r", "[", "]", "{", "}", "(", ")", ":", "\\", "\\u", "\\ud800", "-", ".", "e",
        "0", "9", "1e999", "99999999999999999999", "null", "NaN", "id", ":json", "é", "\ufeff", "sep=", "#", "array([", "np.",
    ];

    private static readonly Dictionary<string, string> Texts = new()
    {
        ["wide.csv"] = "Title\nid,x0,x1,tags,n\na,0.5,1,\"['a', 'b']\",1\n\"b\"\"\",2,3,[],NA\nc,4,5,[1 2],2.5\n",
        ["lists.tsv"] = "id:json\tvector\tk:json\n\"\"\"a\"\"\"\t[0.5 1\n 2]\t[1]\nb\t(1, 2, 3)\t2\n",
        ["sparse.csv"] = "id;sparse\na;{3: 0.5}\nb;{'indices': [1], 'values': [2]}\n",
        ["a.jsonl"] = "{\"id\":1,\"v\":[1,2],\"m\":{\"a\":[\"x\"]}}\n{\"id\":\"b\",\"v\":\"[3 4]\",\"metadata\":{\"c\":1.5}}\n",
        ["sparse.jsonl"] = "{\"s\":{\"3\":0.5}}\n{\"s\":{\"indices\":[1],\"values\":[2]}}\n",
        ["bare.jsonl"] = "[\"a\",\"b\"]\n[\"c\"]\n",
        ["words.txt"] = "3 2\nthe 0.5 1\n. . . 2 3\n7 4 5\n",
        ["prose.txt"] = "One, two\nthree 4\n\nfive\n",
    };

    public static TheoryData<string> Names =>
    [
        .. Texts.Keys, "vectors-1.npy", "whole-i2-big-F.npy", "whole.fvecs", "whole.bvecs.gz", "whole.fbin", "vectors.hdf5",
        "whole-chunked.hdf5", "sets.hdf5", "a.parquet", "vectors-utf16.tsv", "vectors-no-header.csv.gz", "vectors-german.csv",
    ];

    [Theory]
    [MemberData(nameof(Names))]
    public async Task A_damaged_file_is_read_or_refused(string name)
    {
        var good = name == "a.parquet" ? await ParquetTests.WriteProductsAsync(3)
            : Texts.TryGetValue(name, out var text) ? Encoding.UTF8.GetBytes(text) : Fixtures[name];
        Assert.NotEmpty(Read(name, good).Points);
        for (var seed = 0; seed < (Effort.IsLong ? 3000 : 80); seed++)
        {
            var random = new Random(seed);
            var damaged = Damage(good, random, Texts.ContainsKey(name));
            var options =
                new ReadOptions { Metric = (Metric)Math.Max(0, random.Next(-12, 8)), SkipsBadRows = random.Next(4) == 0 };
            var error = Record.Exception(() => Assert.All(Read(name, damaged, options).Points, point =>
                Assert.True(point.Id.Length > 0 && point.Data.Dense?.Values.All(float.IsFinite) != false)));
            Assert.True(error is null or BadFileException, $"Seed {seed}: {error}");
        }
    }

    private static byte[] Damage(byte[] good, Random random, bool isText)
    {
        List<byte> bytes = [.. good];
        for (var changes = random.Next(1, 5); changes > 0 && bytes.Count > 0; changes--)
        {
            var at = random.Next(bytes.Count);
            switch (random.Next(isText ? 12 : 7))
            {
                case 0: bytes.RemoveRange(at, random.Next(Math.Min(bytes.Count - at, 40) + 1)); break;
                case 1: bytes[at] = (byte)random.Next(256); break;
                case < 7 when !isText: bytes[at] ^= (byte)(1 << random.Next(8)); break;
                case < 5: bytes.RemoveAt(at); break;
                default: bytes.InsertRange(at, Encoding.UTF8.GetBytes(Pieces[random.Next(Pieces.Length)])); break;
            }
        }
        return [.. bytes];
    }
}
