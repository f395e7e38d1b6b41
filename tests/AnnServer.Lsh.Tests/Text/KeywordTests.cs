using AnnServer.Lsh.Elementary;
using AnnServer.Lsh.Text;

namespace AnnServer.Lsh.Tests.Text;

public sealed class KeywordTests
{
    [Theory]
    [InlineData("", "", "")]
    [InlineData(" ?! ", "", "")]
    [InlineData("— ❤️", "", "")]
    [InlineData("The cat's 2 CATS, the end", "the cat s 2 cats the end", "the cat s 2 cats the end")]
    [InlineData("Straße ＡＢＣ ﬁn cafe\u0301", "strasse abc fin café", "strasse abc fin café")]
    [InlineData("猫", "猫", "猫")]
    [InlineData("東京都。港", "東 京 都 東京 京都 港", "東京 京都 港")]
    [InlineData("iPhone15のｶﾞﾜ", "iphone15 の ガ ワ のガ ガワ", "iphone15 のガ ガワ")]
    [InlineData("葛\U000E0100𠮷", "葛 𠮷 葛𠮷", "葛𠮷")]
    [InlineData("ที่ดีมา๑๒๓", "ที่ ดี ม า ที่ดี ดีม มา ๑๒๓", "ที่ดี ดีม มา ๑๒๓")]
    [InlineData("학교에 책", "학 교 에 학교 교에 책", "학교 교에 책")]
    [InlineData("हिन्दी भाषा", "हिन्दी भाषा", "हिन्दी भाषा")]
    public void Text_is_cut_into_the_expected_terms(string text, string asDocument, string asQuery)
    {
        AssertTerms(asDocument, Keywords.ToTerms(Utf8(text), Stemming.None));
        AssertTerms(asQuery, Keywords.ToQuery(Utf8(text), Stemming.None));
        Assert.Equal(Hashes(asDocument).Distinct(), Keywords.WordsOf(Utf8(text), isQuery: false));
        Assert.Equal(Hashes(asQuery).Distinct(), Keywords.WordsOf(Utf8(text), isQuery: true));
    }

    [Theory]
    [InlineData("我们在北京大学读书", "北京", "上海")]
    [InlineData("私は猫が好きです", "猫", "犬")]
    [InlineData("ฉันชอบกินข้าวผัด", "ข้าว", "ขาว")]
    [InlineData("ຂ້ອຍມັກກິນເຂົ້າ", "ກິນ", "ນອນ")]
    [InlineData("ខ្ញុំស្រឡាញ់ភាសាខ្មែរ", "ភាសា", "សាលា")]
    [InlineData("မြန်မာစာကိုဖတ်သည်", "မြန်မာ", "ရန်ကုန်")]
    public void A_word_is_found_within_text_that_has_no_spaces(string text, string present, string absent)
    {
        var words = Keywords.WordsOf(Utf8(text), isQuery: false).ToHashSet();
        Assert.NotEmpty(Keywords.WordsOf(Utf8(present), isQuery: true));
        Assert.True(words.IsSupersetOf(Keywords.WordsOf(Utf8(present), isQuery: true)));
        Assert.False(words.IsSupersetOf(Keywords.WordsOf(Utf8(absent), isQuery: true)));
    }

    [Theory]
    [InlineData("Running runs RUN", "run run run")]
    [InlineData("Running in cafés 東京", "run in café 東 京 東京")]
    public void Stemming_joins_the_forms_of_a_word(string text, string terms) =>
        AssertTerms(terms, Keywords.ToTerms(Utf8(text), Stemming.English));

    [Fact]
    public void Stems_equal_those_of_Snowball()
    {
        var pairs = File.ReadLines(Path.Combine(AppContext.BaseDirectory, "Fixtures", "english-stems.txt"))
            .Skip(1).Select(line => line.Split(' ')).ToArray();
        Assert.NotEmpty(pairs);
        Assert.All(pairs, pair => Assert.Equal(pair[1], EnglishStemmer.Stem(pair[0].ToCharArray()).ToString()));
    }

    [Fact]
    public void A_long_text_keeps_its_counts_and_its_long_words()
    {
        var text = string.Concat(Enumerable.Repeat("to be ", 70_000)) + new string('a', 100) + "ings";
        AssertTerms(text, Keywords.ToTerms(Utf8(text), Stemming.English));
    }

    private static byte[] Utf8(string text) => System.Text.Encoding.UTF8.GetBytes(text);

    private static ulong[] Hashes(string terms) =>
        [.. terms.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(term => TokenHashes.Of(Utf8(term))).Order()];

    private static void AssertTerms(string expected, byte[] packed)
    {
        var terms = new TermList(packed);
        var counts = Hashes(expected).CountBy(hash => hash).ToArray();
        Assert.Equal(counts.Select(count => count.Key), terms.Hashes.ToArray());
        Assert.Equal(counts.Select(count => count.Value), terms.Counts.ToArray());
        Assert.Equal(Hashes(expected).Length, terms.Length);
    }
}
