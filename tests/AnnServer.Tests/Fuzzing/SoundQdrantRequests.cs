namespace AnnServer.Tests.Fuzzing;

/// <summary>Valid requests for Qdrant's REST routes. A path's ~ stands for the collection that the setup makes.</summary>
internal static class SoundQdrantRequests
{
    private const string Uuid = "\"5c56c793-69f3-4fbf-87e6-c4bf54c28c26\"";
    private const string Sparse = """{"indices": [1, 5], "values": [0.5, 2]}""";

    private const string Settings = """
        {"vectors": {"": {"size": 2, "distance": "Cosine"}, "v": {"size": 2, "distance": "Euclid", "on_disk": true},
                     "d": {"size": 2, "distance": "Dot", "hnsw_config": {"m": 0}}},
         "sparse_vectors": {"s": {"modifier": "idf", "index": {"on_disk": false}}}, "shard_number": 1, "metadata": {"a": 1},
         "optimizers_config": {"indexing_threshold": 0}, "quantization_config": {"scalar": {"type": "int8", "quantile": 0.9}}}
        """;

    private const string Points = $$$"""
        {"points": [
          {"id": 1, "vector": {"": [1, 0], "v": [1, 2], "d": [2, 1], "s": {{{Sparse}}}},
           "payload": {"n": 1, "k": "red", "t": "a red coat", "at": "2020-01-01T00:00:00Z", "a": [{"b": 1.5}, {"b": null}]}},
          {"id": 2, "vector": {"": [0, 1], "v": [3, 4], "d": [0, 0], "s": {"indices": [5], "values": [1]}},
           "payload": {"n": [2, 3], "k": ["red", "blue"], "g": {"lat": 10, "lon": 20}, "f": true}},
          {"id": {{{Uuid}}}, "vector": [1, 1], "payload": {"n": 3, "k": null}}]}
        """;

    private const string Filter = """{"must": [{"key": "k", "match": {"value": "red"}}]}""";

    private static readonly string[] Conditions =
    [
        """{"key": "k", "match": {"any": ["red"]}}, {"key": "n", "match": {"except": [1]}}""",
        """{"key": "f", "match": {"value": true}}, {"key": "n", "match": {"value": 2}}""",
        """{"key": "t", "match": {"text": "red coat"}}, {"key": "k", "match": {"text": "re"}}""",
        """{"key": "a[].b", "range": {"gt": 0, "lte": 2.5}}, {"key": "at", "range": {"gte": "2019-01-01 10:00"}}""",
        """{"is_empty": {"key": "k"}}, {"is_null": {"key": "a[1].b"}}, {"key": "n", "values_count": {"gt": 1, "lt": 5}}""",
        $$"""{"has_id": [1, {{Uuid}}]}, {"has_vector": "v"}, {"must_not": {"has_id": [2]} }""",
        """{"nested": {"key": "a", "filter": {"must": [{"key": "b", "range": {"lt": 2}}]}}}""",
        """{"key": "g", "geo_radius": {"center": {"lat": 10, "lon": 20}, "radius": 1000}}""",
        """{"key": "g", "geo_bounding_box": {"top_left": {"lat": 11, "lon": 19}, "bottom_right": {"lat": 9, "lon": 21}}}""",
        """
        {"key": "g", "geo_polygon": {"interiors": [], "exterior": {"points": [
          {"lat": 0, "lon": 0}, {"lat": 40, "lon": 20}, {"lat": 0, "lon": 40}, {"lat": 0, "lon": 0}]}}}
        """,
        """{"min_should": {"conditions": [{"has_id": [1]}, {"has_id": [2]}], "min_count": 1}}""",
    ];

    private static readonly string[] Queries =
    [
        $$"""{"query": [1, 2], "filter": {{Filter}}, "limit": 2, "offset": 1, "score_threshold": 0.1, "with_vector": true}""",
        """{"query": {"nearest": 1}, "using": "v", "params": {"exact": true, "hnsw_ef": 8}, "with_payload": ["a[].b", "k"]}""",
        $$"""{"query": {{Sparse}}, "using": "s", "with_payload": {"exclude": ["a.b"]}, "with_vector": ["s"]}""",
        """{"query": 2, "using": "d", "lookup_from": {"collection": "fuzzed", "vector": "v"}}""",
        """{"query": {"nearest": [1, 2], "mmr": {"diversity": 0.5, "candidates_limit": 10}}, "limit": 2}""",
        """{"query": {"recommend": {"positive": [1, [1, 2]], "negative": [2], "strategy": "average_vector"}}}""",
        """{"query": {"order_by": {"key": "n", "direction": "desc", "start_from": 2}}}""",
        """{"prefetch": {"query": [1, 2], "limit": 2}, "query": [2, 1], "using": "v"}""",
        $$"""{"prefetch": [{"query": [1, 2]}, {"query": {{Sparse}}, "using": "s"}], "query": {"fusion": "dbsf"} }""",
        """{"prefetch": [{"query": [1, 2]}, {"query": 1, "using": "d"}], "query": {"rrf": {"k": 60, "weights": [1, 2]}}}""",
        """{"query": {"sample": "random"}, "limit": 2}""",
        """{"limit": 2, "offset": 1}""",
    ];

    public static IReadOnlyList<(string Line, string? Body)> Setup { get; } =
    [
        ("DELETE ~", null),
        ("DELETE /collections/other", null),
        ("PUT ~", Settings),
        ("PUT ~/index", """{"field_name": "n", "field_schema": "integer"}"""),
        ("PUT ~/index", """{"field_name": "k", "field_schema": {"type": "keyword", "is_tenant": true}}"""),
        ("PUT ~/index", """{"field_name": "t", "field_schema": {"type": "text", "tokenizer": "word", "lowercase": true}}"""),
        ("PUT ~/points?wait=true", Points),
    ];

    /// <summary>All succeed when sent in this order after the setup.</summary>
    public static IReadOnlyList<(string Line, string? Body)> All { get; } =
    [
        .. ((string[])["/collections", "/aliases", "~", "~/exists", "~/aliases", "~/points/1"])
            .Select(path => ($"GET {path}", (string?)null)),
        .. Queries.Select(query => ("POST ~/points/query", query)),
        .. Conditions.Select(list => ("POST ~/points/count", $$"""{"filter": {"should": [{{list}}]}, "exact": true}""")),
        ("POST ~/points/query/batch", $$"""{"searches": [{{Queries[0]}}, {{Queries[2]}}]}"""),
        ("POST ~/points/query/groups",
            """{"query": [1, 2], "group_by": "n", "group_size": 2, "limit": 2, "with_lookup": "fuzzed"}"""),
        ("POST ~/points/search", """{"vector": {"name": "v", "vector": [1, 2]}, "limit": 2, "score_threshold": 9}"""),
        ("POST ~/points/search/batch", """{"searches": [{"vector": [1, 2], "limit": 2, "offset": 1}]}"""),
        ("POST ~/points/search/groups", """{"vector": [1, 2], "group_by": "k", "group_size": 1, "limit": 2}"""),
        ("POST ~/points/recommend", """{"positive": [1], "negative": [2], "limit": 2}"""),
        ("POST ~/points/recommend/batch", """{"searches": [{"positive": [1], "strategy": "best_score", "limit": 2}]}"""),
        ("POST ~/points/recommend/groups",
            """{"negative": [[1, 2]], "strategy": "sum_scores", "group_by": "n", "group_size": 1, "limit": 2}"""),
        ("POST ~/points/search/matrix/pairs", """{"sample": 3, "limit": 2, "using": "v"}"""),
        ("POST ~/points/search/matrix/offsets", """{"sample": 3, "limit": 2}"""),
        ("POST ~/points", $$"""{"ids": [1, {{Uuid}}], "with_payload": {"include": ["a"]}, "with_vector": true}"""),
        ("POST ~/points/scroll", $$"""{"offset": 1, "limit": 1, "filter": {{Filter}}}"""),
        ("POST ~/points/scroll", """{"order_by": "n", "limit": 2}"""),
        ("POST ~/facet", """{"key": "k", "limit": 2, "exact": true}"""),
        ("PATCH ~", """{"hnsw_config": {"m": 8}, "vectors": {"v": {"on_disk": false}}, "metadata": {"a": null}}"""),
        ("PUT ~/index", """{"field_name": "at", "field_schema": "datetime"}"""),
        ("PUT ~/index", """{"field_name": "t", "field_schema": {"type": "text", "tokenizer": "prefix", "min_token_len": 2}}"""),
        ("DELETE ~/index/at", null),
        ("PUT ~/points", """{"batch": {"ids": [4, 5], "vectors": {"v": [[1, 2], [3, 4]]}, "payloads": [{"n": 4}, null]}}"""),
        ("PUT ~/points", $$"""{"points": [{"id": 4, "vector": [1, 2]}], "update_filter": {{Filter}}, "update_mode": "upsert"}"""),
        ("PUT ~/points?wait=true", Points),
        ("PUT ~/points/vectors", $$"""{"points": [{"id": 2, "vector": {"v": [5, 6], "s": {{Sparse}} } }]}"""),
        ("POST ~/points/vectors/delete", """{"points": [2], "vector": ["d"]}"""),
        ("POST ~/points/payload", """{"points": [1], "payload": {"c": {"d": [1]}}, "key": "x.y"}"""),
        ("POST ~/points/payload", """{"points": [1], "payload": {"b": 2}, "key": "a[0]"}"""),
        ("POST ~/points/payload/delete", """{"points": [1], "keys": ["a[].b"]}"""),
        ("PUT ~/points/payload", $$"""{"filter": {{Filter}}, "payload": {"k": "red", "n": 7} }"""),
        ("POST ~/points/payload/delete", """{"points": [1], "keys": ["x.y", "f"]}"""),
        ("POST ~/points/payload/clear", """{"points": [2]}"""),
        ("POST ~/points/batch", """
            {"operations": [{"upsert": {"points": [{"id": 6, "vector": [1, 2]}]}},
              {"set_payload": {"points": [6], "payload": {"n": 6}}}, {"delete": {"points": [6]}}]}
            """),
        ("POST ~/points/delete", """{"filter": {"must": {"has_id": [4, 5]}}}"""),
        ("POST /collections/aliases", """
            {"actions": [{"create_alias": {"collection_name": "fuzzed", "alias_name": "one"}},
              {"rename_alias": {"old_alias_name": "one", "new_alias_name": "two"}}, {"delete_alias": {"alias_name": "two"}}]}
            """),
        ("PUT /collections/other", Settings),
        ("DELETE /collections/other", null),
    ];
}
