using System.Text;

namespace AnnServer.Files.Tests;

public sealed class TextTests
{
    public static TheoryData<string, string> Formats => new()
    {
        { "a.csv", "id,x,y\ncafé,0.5,1\nStraße,2,3\n" },
        { "a.jsonl", "{\"id\": \"café\", \"v\": [0.5, 1]}\n{\"ID\": \"Straße\", \"v\": [2, 3]}\n" },
        { "a", "{\"id\": \"café\", \"vector\": [\"0.5\", \"1\"]}\n{\"id\": \"Straße\", \"vector\": [2, 3]}\n" },
        { "a.txt", "café 0.5 1\nStraße 2 3\n" },
        { "a.txt", "2 2\ncafé 0.5 1 \nStraße 2 3 \n" },
        { "a", "id\tx\ty\ncafé\t0.5\t1\nStraße\t2\t3\n" },
    };

    [Theory]
    [MemberData(nameof(Formats))]
    public void Every_text_format_reads_in_every_encoding(string name, string text)
    {
        Encoding[] encodings = [Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode, Encoding.Latin1];
        List<byte[]> files = [.. encodings.Select(encoding => encoding.GetBytes(text))];
        files.AddRange(encodings.Append(Encoding.UTF32).Select(encoding =>
            (byte[])[.. encoding.Preamble, .. encoding.GetBytes(text.Replace("\n", "\r\n\r\n", StringComparison.Ordinal))]));
        foreach (var read in files.Concat(files.Select(Gzip)).Select(file => Read(name, file)))
        {
            Assert.Equal(["café", "Straße"], read.Ids);
            Assert.Equal([[0.5f, 1], [2, 3]], read.Vectors);
        }
    }

    [Theory]
    [InlineData(1251, "привет")]
    [InlineData(1250, "żółty")]
    [InlineData(932, "こんにちは")]
    [InlineData(850, "été")]
    public void A_code_page_that_is_not_plainly_Western_must_be_named(int page, string word)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(page)!;
        var file = encoding.GetBytes($"one\r\nsay {word}\n");
        Refused(() => Read("a.txt", file), "line 2, column 5", "--encoding");
        Assert.Equal($"say {word}", Read("a.txt", file, new() { Encoding = encoding }).Points[1].Data.Text);
    }

    [Fact]
    public void A_guessed_code_page_is_reported_and_a_mixture_refused()
    {
        Assert.Contains("windows-1252, which gives \"café\"", Read("a.txt", Encoding.Latin1.GetBytes("café\n")).Notes);
        Refused(() => Read("a.txt", [.. "café\n"u8, .. Encoding.Latin1.GetBytes("café\n")]), "line 2, column 4");
    }

    [Fact]
    public void A_gzip_file_that_was_cut_anywhere_is_refused()
    {
        var file = Gzip("1.5,2\n3,4\n5,6\n"u8.ToArray());
        for (var length = 3; length < file.Length; length++) Refused(() => Read("a.csv.gz", file[..length]), "cut short");
        Assert.Equal(6, Read("a.csv.gz", [.. file, .. file]).Points.Count);
    }

    [Fact]
    public void Line_ends_are_found_across_buffers()
    {
        List<string> lines = [.. Enumerable.Range(0, 30_000).Select(i => new string('a', 1 + i % 4)), new string('b', 200_000)];
        var read = Read("a.txt", string.Join("\r\n", lines));
        Assert.True(lines.SequenceEqual(read.Points.Select(point => point.Data.Text)));
        Assert.DoesNotContain("Empty", read.Notes);
    }

    [Theory]
    [InlineData("Hello, world\nGoodbye, world\n")]
    [InlineData("\"Quoted\" at the start\n[1] A note\n")]
    [InlineData("Chapter 1\nChapter 2\n")]
    [InlineData("The score was 3 2\nThe score was 1 0\n")]
    public void Prose_is_a_document_to_a_line(string text) =>
        Assert.Equal(text.Split('\n')[..^1], Read("a.txt", text).Points.Select(point => point.Data.Text));

    [Fact]
    public void Words_may_hold_spaces_commas_quotes_or_only_digits()
    {
        const string Glove = ", 0.1 0.2\n\" 0.3 0.4\n. . . 0.5 0.6\n007 0.7 0.8\nWindows 7 0.9 1.0\n";
        Assert.Equal([",", "\"", ". . .", "007", "Windows 7"], Read("glove.txt", Glove).Ids);
        Assert.Equal(["5", "3"], Read("nodes.emb", "2 2\n5 0.1 0.2\n3 0.3 0.4\n").Ids);
    }

    [Theory]
    [InlineData("a.vec", "3 2\na 1 2\nb 3 4\n", "promises 3 words, but 2")]
    [InlineData("a.vec", "a 1 2\nb 3 4\nc 5\n", "line 3", "1 values")]
    [InlineData("a.vec", "a 1 2\nb 3 4\nc 0.5 6 7\n", "line 3", "more than 2")]
    [InlineData("a.vec", "a 1 2\nb 3 4\nc 5 x\n", "line 3, column 5")]
    [InlineData("a.txt", "one\ntwo\0\n", "line 2, column 4", "zero byte")]
    [InlineData("a.jsonl", "{\"v\": [1]}\n{\"v\": [1}\n", "line 2", "byte 9")]
    [InlineData("a.jsonl", "{\"v\": [1]}\n{\"v\": [1e39]}\n", "line 2, column \"v\"", "too large")]
    [InlineData("a.jsonl", "{\"v\": [1]}\n{\"v\": [null]}\n", "line 2, column \"v\"")]
    [InlineData("a.jsonl", "{\"v\": [1]}\n{\"w\": [1]}\n", "line 2, column \"v\"", "no value")]
    [InlineData("a.jsonl", "{\"v\": [1]}\n{\"v\": [1], \"v\": [2]}\n", "line 2", "uplicate")]
    [InlineData("a.jsonl", "{\"v\": [1]}\n{\"id\": 1, \"v\": [1]}\n", "line 2", "--row-ids")]
    [InlineData("a.jsonl", "{\"id\": 1, \"v\": [1]}\n{\"v\": [1]}\n", "line 2", "id is missing")]
    [InlineData("a.jsonl", "{\"v\": [1], \"n\": 18446744073709551616}\n", "line 1, column \"n\"", "64 bits")]
    [InlineData("a.jsonl", "{\"v\": [1], \"n\": [{\"a\": 1e-999}]}\n", "line 1, column \"n\"", "--ignore")]
    [InlineData("a.jsonl", "{\"v\": [1], \"n\": \"\\ud800\"}\n", "line 1, column \"n\"", "surrogate")]
    [InlineData("a.jsonl", "{\"v\": [1], \"n\": 1, \"metadata\": {\"n\": 2}}\n", "line 1", "twice")]
    [InlineData("a.json", "[\n  {\"v\": [1]}\n]\n", "line 1", "jq -c")]
    public void What_is_broken_is_refused_with_its_place(string name, string text, params string[] parts) =>
        Refused(() => Read(name, text), parts);

    [Fact]
    public void Json_keeps_ids_as_written_and_values_as_typed()
    {
        var read = Read("a.jsonl", """
            {"id": 1e5, "embedding": [1, 2], "n": 9007199254740993, "f": 1.0, "z": null, "a": {"b": "007"}, "payload": {"id": 3}}
            {"embedding": "[3 4]", "id": 9007199254740993, "later": [1, "x"]}
            """);
        Assert.Equal(["1e5", "9007199254740993"], read.Ids);
        Assert.Equal([[1f, 2], [3, 4]], read.Vectors);
        var first = ObjectOf(
            ("n", IntegerOf(9007199254740993)), ("f", NumberOf(1)), ("z", NullValue), ("a", ObjectOf(("b", TextOf("007")))),
            ("id", IntegerOf(3)));
        Assert.Equal(first.Object.Fields, read.Points[0].Metadata);
        Assert.Equal(ListOf(IntegerOf(1), TextOf("x")), read.Column("later")[1]);
    }

    [Fact]
    public void Flattening_joins_keys_with_dots_and_leaves_out_nulls()
    {
        var read = Read("a.jsonl", """{"v": [1], "z": null, "a": {"b.c": 1, "d": null}, "e": {}}""", new() { Flattens = true });
        Assert.Equal(ObjectOf(("a.b.c", IntegerOf(1))).Object.Fields, read.Points[0].Metadata);
    }

    [Fact]
    public void Repeated_ids_are_found_across_runs_on_disk()
    {
        var random = new Random(1);
        using var ids = new RepeatedIds(runLength: 300);
        var seen = new Dictionary<string, long>();
        var count = 0L;
        var first = default((long Place, long Original)?);
        for (var place = 0; place < 2000; place++)
        {
            var id = $"{random.Next(100_000)}";
            ids.Add(id, place);
            if (!seen.TryAdd(id, place))
            {
                count = count + 1;
                first = first ?? (place, seen[id]);
            }
        }
        Assert.Equal((count, first!.Value.Place, first.Value.Original), ids.Find(CancellationToken.None));
    }
}
