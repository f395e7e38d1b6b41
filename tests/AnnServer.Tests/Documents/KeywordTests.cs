using AnnServer.Tests.Documents;

namespace AnnServer.Tests.Api.Documents;

public sealed class KeywordTests(SharedServer server)
{
    private readonly Random _random = new(1);

    /// <summary>A lone server has one shard whatever the setting, so the larger counts matter in the run on a cluster.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(5)]
    public async Task Scores_equal_the_formula_whatever_the_shards_the_filter_and_the_deletes(int shards)
    {
        var collection = await server.Connection.CreateAsync(
            $$"""{"shards": {{shards}}, "vectors": {"body": {"metric": 7} } }""");
        var model = new PlainCollection();

        await WriteAsync(Changes.Upsert(Enumerable.Range(0, 1_200).Select(Document)));
        await collection.SettleAsync();
        await WriteAsync(
            Changes.Delete(Changes.Matching(Match("part", 1))),
            Changes.Upsert(Enumerable.Range(1_100, 200).Select(Document)),
            new() { Patch = new() { Points = Changes.Matching(Match("part", 2)), RemoveVectors = { "body" } } });
        await collection.SettleAsync();
        await WriteAsync(Changes.Set(Changes.Matching(Match("part", 3)), "part", 0));

        async Task WriteAsync(params Change[] changes)
        {
            Assert.Equal(Array.ConvertAll(changes, model.Apply), await collection.WriteAsync(changes));
            for (var round = 0; round < Effort.Of(5, whenLong: 100); round++)
            {
                var request = new QueryRequest
                {
                    Searches = { new Subquery { Vector = "body", Data = Text(Sentence(most: 6)) } },
                    Filter = round % 3 == 2 ? Match("part", 0) : null,
                    Limit = round % 2 == 0 ? 10u : 300u,
                };
                await new QueryCheck(request, new PlainRanking(model).Rank(request)).RunAsync(collection);
            }
        }
    }

    [Fact]
    public async Task A_score_worked_out_on_paper_is_met()
    {
        var collection = await CreateAsync("", "red fox", "red red dog den", "cat nap now");

        var hits = await collection.KeywordsAsync("RED, red!");

        // Two of three texts have the word, and the mean length is 3.
        var idf = Math.Log(1 + 1.5 / 2.5);
        Assert.Equal(["red red dog den", "red fox"], hits.Ids());
        Assert.Equal(idf * 2 * 2.2 / (2 + 1.5), hits[0].Score, tolerance: 1e-6);
        Assert.Equal(idf * 2.2 / (1 + 0.9), hits[1].Score, tolerance: 1e-6);
    }

    [Theory]
    [InlineData("引擎", "这是一个搜索引擎的例子")]
    [InlineData("猫", "黑猫在睡觉")]
    [InlineData("天气", "今天天气很好")]
    [InlineData("タワー", "東京タワーに行きました")]
    [InlineData("すし", "わたしはすしがすきです")]
    [InlineData("ภาษา", "ฉันเรียนภาษาไทยทุกวัน")]
    [InlineData("ข้าว", "เขาชอบกินข้าวผัด")]
    [InlineData("gpu", "新しいGPUを買う")]
    [InlineData("STRASSE", "Die Straße")]
    [InlineData("ΟΔΟΣ", "η οδος")]
    public async Task A_word_is_found_inside_text_of_any_script_by_a_query_and_by_a_filter(string word, string text)
    {
        string[] others = ["明日は雨が降る", "我们去公园散步", "แมวนอนหลับ", "gpus and streets"];
        var collection = await CreateAsync("", [text, .. others]);

        Assert.Equal([text], (await collection.KeywordsAsync(word)).Ids());
        Assert.Equal([text], (await collection.ExportAsync(new() { Words = new() { Key = "text", Text = word } })).Ids());
    }

    [Fact]
    public async Task Chinese_is_scored_by_its_bigrams()
    {
        string[] texts = ["搜索引擎", "引擎很好，引擎很快", "索引", "汽车的引擎 v8", "天气"];
        var collection = await CreateAsync("", texts);

        var hits = await collection.KeywordsAsync("搜索引擎");

        var scores = PlainBm25.Scores(texts.Select(text => (text, text)), "搜索引擎");
        Assert.Equal(scores.OrderByDescending(score => score.Value).Select(score => score.Key), hits.Ids());
        Assert.All(hits, hit => Assert.Equal(scores[hit.Point.Id], hit.Score, tolerance: 1e-5));
    }

    [Fact]
    public async Task With_stemming_a_text_scores_as_its_stems_do_without()
    {
        string[] texts = ["running dogs", "She runs, and he runs", "connected ponies", "a connection", "the runway"];
        string[] stems = ["run dog", "she run and he run", "connect poni", "a connect", "the runway"];
        var stemmed = await CreateAsync(""", "stemming": "STEMMING_ENGLISH" """, texts);
        var plain = await CreateAsync("", texts);

        var hits = await stemmed.KeywordsAsync("Run runs connecting pony");

        var scores = PlainBm25.Scores(texts.Zip(stems), "run connect poni");
        Assert.Equal(scores.Keys.Order(), hits.Ids().Order());
        Assert.All(hits, hit => Assert.Equal(scores[hit.Point.Id], hit.Score, tolerance: 1e-5));
        Assert.Equal([texts[1]], (await plain.KeywordsAsync("Run runs connecting pony")).Ids());
        Assert.Equal(Text(texts[1]), (await stemmed.GetAsync(texts[1]))[0].Data);
    }

    [Fact]
    public async Task Keywords_that_no_text_has_find_nothing()
    {
        var collection = await CreateAsync("", "red fox");
        Assert.Empty(await collection.KeywordsAsync("blue"));

        await collection.DeleteAsync("red fox");
        Assert.Empty(await collection.KeywordsAsync("red"));
    }

    private Point Document(int id) =>
        new Point { Id = $"{id}", Vectors = { ["body"] = Text(Sentence(most: 20)) } }.With("part", id % 7);

    /// <summary>A few words are in most texts and most words are in few, as in real text.</summary>
    private string Sentence(int most) =>
        string.Join(' ', _random.Several(1, most, () => $"w{(int)Math.Pow(500, _random.NextDouble())}"));

    /// <summary>Each text is its point's id, data and metadata.</summary>
    private Task<TestCollection> CreateAsync(string moreSettings, params string[] texts) => server.CreateWithAsync(
        $$"""{"metric": "METRIC_BM25", "index": {} {{moreSettings}} }""",
        texts.Select(text => Point(text, Text(text)).With("text", text)));
}
