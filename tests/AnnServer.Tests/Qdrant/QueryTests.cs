using System.Text.Json;
using System.Text.Json.Nodes;
using static AnnServer.Tests.Qdrant.Rest;

namespace AnnServer.Tests.Qdrant;

public sealed class QueryTests(QdrantServer server) : IClassFixture<QdrantServer>
{
    private const string Hybrid = "{'vectors': {'size': 2, 'distance': 'Dot'}, 'sparse_vectors': {'words': {'modifier': 'idf'}}}";

    private const string Points = """
        [{'id': 1, 'vector': {'': [3, 0], 'words': {'indices': [7], 'values': [1]}}, 'payload': {'doc': 'a'}},
         {'id': 2, 'vector': {'': [2, 1], 'words': {'indices': [9, 7], 'values': [1, 2]}}, 'payload': {'doc': 'a'}},
         {'id': 3, 'vector': {'': [1, 4], 'words': {'indices': [9], 'values': [1]}}, 'payload': {'doc': 'b'}},
         {'id': 4, 'vector': [0, 1]}]
        """;

    [Theory]
    [InlineData("Cosine")]
    [InlineData("Dot")]
    [InlineData("Euclid")]
    [InlineData("Manhattan")]
    public async Task A_small_collection_gives_exactly_the_points_and_scores_of_the_formula(string distance)
    {
        var random = new Random(1);
        var vectors = Enumerable.Range(0, 501 * 16).Select(_ => random.NextSingle() - 0.5f).Chunk(16).ToList();
        var query = vectors[^1];
        var points = JsonSerializer.Serialize(vectors[..^1].Select((vector, id) => new { id, vector }));
        var rest = await server.CreateAsync($"{{'vectors': {{'size': 16, 'distance': '{distance}'}}}}", points);
        var sign = distance is "Cosine" or "Dot" ? -1 : 1;
        var best = vectors[..^1].Select((vector, id) => (Id: id, Score: Score(vector))).OrderBy(hit => sign * hit.Score).ToList();

        var json = JsonSerializer.Serialize(query);
        var hits = await rest.CallAsync("POST /points/search", $"{{'vector': {json}, 'limit': 20, 'offset': 2}}");
        var beyond = await rest.QueryAsync($"{{'query': {json}, 'score_threshold': {hits[1]!["score"]}}}");

        Assert.Equal(string.Join(' ', best[2..22].Select(hit => hit.Id)), IdsOf(hits));
        AssertScores([.. best[2..22].Select(hit => hit.Score)], hits);
        Assert.Equal(string.Join(' ', best[..3].Select(hit => hit.Id)), IdsOf(beyond));

        double Score(float[] vector) => distance switch
        {
            "Dot" => Dot(vector, query),
            "Cosine" => Dot(vector, query) / Math.Sqrt(Dot(vector, vector) * Dot(query, query)),
            "Euclid" => Math.Sqrt(vector.Zip(query, (a, b) => Math.Pow(a - b, 2)).Sum()),
            _ => vector.Zip(query, (a, b) => Math.Abs(a - b)).Sum(),
        };

        static double Dot(float[] first, float[] second) => first.Zip(second, (a, b) => (double)a * b).Sum();
    }

    [Fact]
    public async Task Sparse_scores_and_fusions_follow_qdrants_formulas()
    {
        var rest = await server.CreateAsync(Hybrid, Points);
        const string Sparse = "{'query': {'indices': [7], 'values': [1]}, 'using': 'words'}";
        var idf = Math.Log(1 + (3 - 2 + 0.5) / (2 + 0.5));

        var fused = await rest.QueryAsync(
            $"{{'prefetch': [{{'query': [1, 0], 'limit': 3}}, {Sparse}], 'query': {{'fusion': 'rrf'}}}}");
        var rescored = await rest.QueryAsync($"{{'prefetch': {Sparse}, 'query': [0, 1]}}");

        AssertScores([2 * idf, idf], await rest.QueryAsync(Sparse));
        AssertScores([1.0 / 2 + 1.0 / 3, 1.0 / 3 + 1.0 / 2, 1.0 / 4], fused);
        Assert.Equal("2 1", IdsOf(rescored));
    }

    [Fact]
    public async Task Examples_are_left_out_and_groups_follow_their_best_hits()
    {
        var rest = await server.CreateAsync(Hybrid, Points);

        var average = await rest.QueryAsync("{'query': {'recommend': {'positive': [1], 'negative': [4]}}}");
        var sums = await rest.QueryAsync(
            "{'query': {'recommend': {'positive': [1], 'negative': [4], 'strategy': 'sum_scores'}}}");
        var groups = await rest.CallAsync("POST /points/query/groups", "{'query': [0, 1], 'group_by': 'doc'}");

        AssertScores([11, 2], average);
        AssertScores([5, -1], sums);
        Assert.Equal(["b: 3", "a: 2 1"], groups["groups"]!.AsArray().Select(group => $"{group!["id"]}: {IdsOf(group["hits"])}"));
    }

    [Theory]
    [InlineData(400, "discover", "POST /points/query", "{'query': {'discover': {'target': 1, 'context': []}}}")]
    [InlineData(400, "formula", "POST /points/query", "{'query': {'formula': 1}}")]
    [InlineData(400, "multivectors", "POST /points/query", "{'query': [[1, 2]]}")]
    [InlineData(400, "inference", "POST /points/query", "{'query': {'text': 'a', 'model': 'b'}}")]
    [InlineData(400, "shard_key", "POST /points/query/batch", "{'searches': [{'shard_key': 'a'}]}")]
    [InlineData(400, "shard_key", "POST /points/batch", "{'operations': [{'delete': {'points': [1], 'shard_key': 1}}]}")]
    [InlineData(400, "strict mode", "PATCH", "{'strict_mode_config': {'enabled': true}}")]
    [InlineData(400, "Not existing vector name", "POST /points/query", "{'query': [1, 2], 'using': 'other'}")]
    [InlineData(400, "not JSON", "POST /points/query", "{'query': [1, ")]
    [InlineData(400, "Unicode", "POST /points/query", "{'using': '\\ud800'}")]
    [InlineData(409, "already exists", "PUT", "{}")]
    [InlineData(422, "limit", "POST /points/query", "{'limit': 0}")]
    [InlineData(501, "snapshots", "POST /snapshots", null)]
    public async Task What_is_wrong_or_not_built_gets_an_error_that_names_it(
        int status, string words, string call, string? body) =>
        await (await server.CreateAsync(Hybrid)).RefusesAsync(status, words, call, body);

    private static void AssertScores(double[] expected, JsonNode hits) => Assert.Equal(
        expected, hits.AsArray().Select(hit => (double)hit!["score"]!), (first, second) => Math.Abs(first - second) < 1e-5);
}
