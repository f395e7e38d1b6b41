using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using AnnServer.Lsh.Text;
using static System.Text.Encoding;

namespace AnnServer.Lsh.Tests.Text;

/// <summary>The Unicode rules are checked against ICU's answers, which make-icu-fixture records.</summary>
public sealed class TokenizerTests
{
    private static readonly Tokenizer Characters = new(ShingleUnit.Characters, 1);

    [Theory]
    [InlineData(ShingleUnit.Words, 1, "The cat, the HAT.", "the|cat|the|hat")]
    [InlineData(ShingleUnit.Words, 2, "  one -- two\tthree_4", "one two|two three|three 4")]
    [InlineData(ShingleUnit.Words, 3, "Too, short!", "too short")]
    [InlineData(ShingleUnit.Words, 1, "Straße—ＳＴＲＡＳＳＥ ﬁn", "strasse|strasse|fin")]
    [InlineData(ShingleUnit.Words, 1, "हिन्दी 日本語。", "हिन्दी|日本語")]
    [InlineData(ShingleUnit.Words, 2, "?!", "?!")]
    [InlineData(ShingleUnit.Words, 1, "😀 ！", "😀 !")]
    [InlineData(ShingleUnit.Characters, 3, "A cat", "a c| ca|cat")]
    [InlineData(ShingleUnit.Characters, 5, "cat", "cat")]
    [InlineData(ShingleUnit.Characters, 2, "E\u0301😀Σ", "é😀|😀σ")]
    public void Text_splits_into_overlapping_runs(ShingleUnit unit, int length, string text, string expected) =>
        Assert.Equal(expected.Split('|'), Tokens(new(unit, length), text));

    [Fact]
    public void Empty_text_has_no_tokens()
    {
        Assert.Empty(Tokens(Tokenizer.Default, ""));
        Assert.Empty(Tokens(Characters, ""));
    }

    [Fact]
    public void The_byte_count_is_that_of_the_normalised_text()
    {
        Assert.Equal(6, Tokenizer.Default.Split("a,  b!"u8).ByteCount);
        Assert.Equal(33, Tokenizer.Default.Split("\uFDFA"u8).ByteCount);
    }

    [Fact]
    public void Words_in_ASCII_are_what_a_regular_expression_finds()
    {
        var random = new Random(1);
        for (var trial = 0; trial < 2000; trial++)
        {
            var text = string.Concat(Enumerable.Range(0, random.Next(1, 40)).Select(_ => (char)random.Next(128)));
            var words = Regex.Matches(text, "[A-Za-z0-9]+").Select(match => match.Value.ToLowerInvariant()).ToArray();
            Assert.Equal(words.Length > 0 ? words : [text], Tokens(Tokenizer.Default, text));
        }
    }

    [Fact]
    public void Every_code_point_is_normalised_and_classed_as_by_ICU()
    {
        using var digest = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        foreach (var point in Enumerable.Range(0, 0x110000).Where(Rune.IsValid))
        {
            foreach (var word in Tokens(Tokenizer.Default, $"a{new Rune(point)}b")) digest.AppendData(UTF8.GetBytes(word + "\n"));
        }

        Assert.Equal(Icu().Digest, System.Convert.ToHexStringLower(digest.GetCurrentHash()));
    }

    [Fact]
    public void Mixtures_of_marks_ligatures_and_jamo_are_normalised_as_by_ICU() =>
        Assert.All(Icu().Cases, pair => Assert.Equal(pair[1], string.Concat(Tokens(Characters, pair[0]))));

    [Fact]
    public void A_million_marks_out_of_order_are_sorted()
    {
        const int Half = 500_000;
        var text = "x" + new string('\u0301', Half) + new string('\u0316', Half);
        Assert.Equal(["x" + new string('\u0316', Half) + new string('\u0301', Half)], Tokens(Tokenizer.Default, text));
    }

    private static string[] Tokens(Tokenizer tokenizer, string text)
    {
        var shingles = tokenizer.Split(UTF8.GetBytes(text));
        return [.. Enumerable.Range(0, shingles.Count).Select(i => UTF8.GetString(shingles[i]))];
    }

    private static Fixture Icu()
    {
        var path = Path.Combine(AppContext.BaseDirectory, "Fixtures", "icu.json.gz");
        using var stream = new GZipStream(File.OpenRead(path), CompressionMode.Decompress);
        return JsonSerializer.Deserialize<Fixture>(stream, JsonSerializerOptions.Web)!;
    }

    private sealed record Fixture(string Digest, string[][] Cases);
}
