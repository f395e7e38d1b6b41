using System.Text.Json;

namespace AnnServer.Tests.Commands;

/// <summary>Runs commands on a few documents, each with nested metadata, a text under BM25 and perhaps a vector.</summary>
public abstract class DocumentTest(SharedServer server) : CommandTest(server)
{
    private static readonly string[] Documents =
    [
        """
        {"id": "a", "embedding": [1, 0], "text": "Red boots, running", "doc": 1, "by": {"name": "Ada"}, "tags": ["x", "y"],
        "at": "2026-01-01T09:00:00+09:00", "notes": [{"stars": 5, "lang": "en"}, {"stars": 1, "lang": "no"}],
        "place": {"lat": 59.91, "lon": 10.75}, "serial": 18446744073709551615, "count(*)": 3}
        """,
        """
        {"id": "b", "embedding": [2, 0], "text": "A blue coat", "doc": 1, "by": {"name": "Bo"}, "tags": ["x"],
        "at": "2026-01-01T01:00:00Z", "notes": [{"stars": 5, "lang": "no"}], "place": {"lat": -33.87, "lon": 151.21}}
        """,
        """{"id": "c", "embedding": [0, 4], "text": "A red hat for a run", "doc": 2, "by": null, "tags": []}""",
        """{"id": "d", "text": "Gloves", "doc": 3, "until": "2200-01-01T00:00:00Z"}""",
    ];

    protected static string IdsOf(JsonElement points) =>
        string.Join(' ', points.EnumerateArray().Select(point => point.GetProperty("id")));

    protected async Task ImportDocumentsAsync()
    {
        var file = Write("documents.jsonl", string.Join('\n', Documents.Select(document => document.ReplaceLineEndings(" "))));
        (await RunAsync(
            "import", Name, file, "--nested", "--vector", "meaning,column=embedding,metric=euclidean", "--vector",
            "body,column=text,metric=bm25,stemming=english", "--expiry-column", "until")).Succeeded();
    }

    /// <summary>Runs a command on the collection, with arguments that spaces part.</summary>
    protected Task<Outcome> RunOnAsync(string command, string arguments) =>
        RunAsync([command, Name, .. arguments.Split(' ', StringSplitOptions.RemoveEmptyEntries)]);

    protected async Task<string> FindAsync(string condition) =>
        IdsOf((await RunAsync("scroll", Name, "--where", condition, "--json")).Json[0].GetProperty("points"));
}
