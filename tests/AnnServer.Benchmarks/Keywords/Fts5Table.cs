using Microsoft.Data.Sqlite;

namespace AnnServer.Benchmarks.Keywords;

/// <summary>Texts in SQLite's FTS5, in memory and merged into one segment, with one prepared query.</summary>
internal sealed class Fts5Table : IDisposable
{
    private readonly SqliteConnection _connection = new("Data Source=:memory:");
    private readonly SqliteCommand _search;
    private readonly SqliteParameter _words;

    public Fts5Table(string[] texts, int k)
    {
        _connection.Open();
        Execute("CREATE VIRTUAL TABLE texts USING fts5(body); BEGIN");
        using var insert = new SqliteCommand("INSERT INTO texts(rowid, body) VALUES ($row, $body)", _connection);
        var row = insert.Parameters.Add("$row", SqliteType.Integer);
        var body = insert.Parameters.Add("$body", SqliteType.Text);
        for (var i = 0; i < texts.Length; i++)
        {
            row.Value = i;
            body.Value = texts[i];
            insert.ExecuteNonQuery();
        }

        Execute("COMMIT; INSERT INTO texts(texts) VALUES ('optimize')");
        _search = new($"SELECT rowid, rank FROM texts WHERE texts MATCH $words ORDER BY rank LIMIT {k}", _connection);
        _words = _search.Parameters.Add("$words", SqliteType.Text);
        _search.Prepare();
    }

    public string Version => _connection.ServerVersion;

    /// <summary>The best texts that have any of the words, which hold only letters and digits.</summary>
    public int[] Search(string[] words)
    {
        _words.Value = $"\"{string.Join("\" OR \"", words)}\"";
        using var reader = _search.ExecuteReader();
        List<int> rows = [];
        while (reader.Read()) rows.Add(reader.GetInt32(0));
        return [.. rows];
    }

    public void Dispose()
    {
        _search.Dispose();
        _connection.Dispose();
    }

    private void Execute(string statements)
    {
        using var command = new SqliteCommand(statements, _connection);
        command.ExecuteNonQuery();
    }
}
