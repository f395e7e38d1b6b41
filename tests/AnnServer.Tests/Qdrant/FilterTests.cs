namespace AnnServer.Tests.Qdrant;

public sealed class FilterTests(QdrantServer server) : IClassFixture<QdrantServer>
{
    private const string Points = """
        [{'id': 1, 'vector': {}, 'payload': {'tag': 'red', 'n': 1, 'a': {'b': 1}, 'text': 'The Quick fox',
            'at': '2024-01-01T00:30:00+01:00', 'place': {'lat': 1, 'lon': 1}}},
         {'id': 2, 'vector': {}, 'payload': {'tag': ['red', 'blue'], 'n': 2.5, 'a': [{'b': 1, 'c': 2}, {'b': 2, 'c': 1}],
            'text': 'quickly, foxes', 'at': '2024-01-01', 'place': {'lat': 5, 'lon': 5}}},
         {'id': 3, 'vector': {}, 'payload': {'tag': null, 'a.b': 1, 'place': {'lat': 9, 'lon': 11}}},
         {'id': 4, 'vector': {}, 'payload': {'tag': [], 'a': [{'b': 1, 'c': 1}]}},
         {'id': 5, 'vector': {}}]
        """;

    private const string Square = """
        'exterior': {'points': [{'lat': 0, 'lon': 0}, {'lat': 0, 'lon': 10}, {'lat': 10, 'lon': 10}, {'lat': 10, 'lon': 0},
            {'lat': 0, 'lon': 0}]}
        """;

    private const string Hole = """
        'interiors': [{'points': [{'lat': 4, 'lon': 4}, {'lat': 4, 'lon': 6}, {'lat': 7, 'lon': 5}, {'lat': 4, 'lon': 4}]}]
        """;

    [Fact]
    public async Task Each_condition_chooses_the_points_that_it_does_in_qdrant()
    {
        var rest = await server.CreateAsync("{}", Points);
        (string Condition, string Ids)[] cases =
        [
            ("{'key': 'tag', 'match': {'value': 'red'}}", "1 2"),
            ("{'key': 'tag', 'match': {'any': []}}", ""),
            ("{'key': 'tag', 'match': {'except': ['red']}}", "2"),
            ("{'must_not': {'key': 'tag', 'match': {'value': 'red'}}}", "3 4 5"),
            ("{'should': []}", "1 2 3 4 5"),
            ("{'is_empty': {'key': 'tag'}}", "3 4 5"),
            ("{'is_null': {'key': 'tag'}}", "3"),
            ("{'key': 'tag', 'values_count': {'gt': 1}}", "2"),
            ("{'key': 'n', 'range': {'gt': 1, 'lte': 2.5}}", "2"),
            ("{'key': 'at', 'range': {'lt': '2024-01-01 00:00'}}", "1"),
            ("{'key': 'a.b', 'match': {'value': 1}}", "1"),
            ("{'key': '\\'a.b\\'', 'match': {'value': 1}}", "3"),
            ("{'key': 'a[].b', 'match': {'value': 2}}", "2"),
            ("{'key': 'a[].b', 'match': {'value': 1}}", "2 4"),
            ("{'nested': {'key': 'a', 'filter': {'must': {'key': 'b', 'match': {'value': 1}}}}}", "2 4"),
            ("{'key': 'a[1].c', 'match': {'value': 1}}", "2"),
            ("{'nested': {'key': 'a', 'filter': {'must': [{'key': 'b', 'range': {'lt': 2}}, {'key': 'c', 'range': {'lt': 2}}]}}}",
                "4"),
            ("{'key': 'text', 'match': {'text': 'quick'}}", "2"),
            ("{'min_should': {'min_count': 2, 'conditions': [{'has_id': [1, 2]}, {'has_id': [2, 3]}, {'has_id': [3, 4]}]}}",
                "2 3"),
            ($"{{'key': 'place', 'geo_polygon': {{{Square}}}}}", "1 2"),
            ($"{{'key': 'place', 'geo_polygon': {{{Square}, {Hole}}}}}", "1"),
        ];

        foreach (var (condition, ids) in cases)
            Assert.Equal((condition, ids), (condition, await rest.FilterAsync($"{{'must': [{condition}]}}")));
    }

    [Theory]
    [InlineData("'tokenizer': 'word'", "FOX quick", "1")]
    [InlineData("'tokenizer': 'prefix'", "FOX qui", "1 2")]
    [InlineData("'stopwords': 'english'", "the foxes", "2")]
    [InlineData("'tokenizer': 'multilingual', 'min_token_len': 2", "a fox", "1")]
    public async Task A_text_index_makes_a_match_one_of_words(string settings, string text, string ids)
    {
        var rest = await server.CreateAsync("{}", Points);

        await rest.CallAsync("PUT /index", $"{{'field_name': 'text', 'field_schema': {{'type': 'text', {settings}}}}}");

        Assert.Equal(ids, await rest.FilterAsync($"{{'must': {{'key': 'text', 'match': {{'text': '{text}'}}}}}}"));
    }

    [Fact]
    public async Task A_word_keeps_its_letters_from_beyond_the_basic_plane()
    {
        var rest = await server.CreateAsync(
            "{}", "[{'id': 1, 'vector': {}, 'payload': {'name': '𠮷田'}}, {'id': 2, 'vector': {}, 'payload': {'name': '田'}}]");

        await rest.CallAsync("PUT /index", "{'field_name': 'name', 'field_schema': 'text'}");

        Assert.Equal("1", await rest.FilterAsync("{'must': {'key': 'name', 'match': {'text': '𠮷田'}}}"));
    }

    [Fact]
    public async Task A_misspelt_filter_deletes_nothing_and_an_empty_one_deletes_all()
    {
        var rest = await server.CreateAsync("{}", Points);

        await rest.RefusesAsync(400, "filter.mustnt", "POST /points/delete", "{'filter': {'mustnt': []}}");
        await rest.RefusesAsync(400, "has_ids", "POST /points/delete", "{'filter': {'must': [{'has_ids': [1]}]}}");
        await rest.RefusesAsync(400, "has_id", "POST /points/delete", "{'filter': {'must': [{'has_id': null}]}}");
        await rest.RefusesAsync(400, "user_id", "POST /points/delete", "{'filter': {'user_id': null}}");
        await rest.RefusesAsync(400, "No points are chosen", "POST /points/delete", "{}");
        Assert.Equal("1 2 3 4 5", await rest.FilterAsync("{}"));

        await rest.CallAsync("POST /points/delete", "{'filter': {'should': []}}");
        Assert.Equal("", await rest.FilterAsync("{}"));
    }
}
