using System.Buffers.Binary;
using AnnServer.Benchmarks.Contenders;
using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.Machine;
using AnnServer.Lsh;
using Npgsql;
using NpgsqlTypes;

namespace AnnServer.Benchmarks.Serving.Peers;

/// <summary>A set as a PostgreSQL table with pgvector's HNSW index, loaded and tuned as pgvector advises.</summary>
internal sealed class PgvectorPeer(Experiment experiment, string prefix) : IPeerServer
{
    private readonly PostgresServer _server = new(prefix);
    private readonly PointSet _points = experiment.Workload.Points;
    private NpgsqlConnection? _connection;

    public string Name => "pgvector";

    public int MostEffort => 1000;

    public string Output => _server.Process?.Output ?? "";

    private FamilyMeter Meter => field ??= new(_server.Process!.Id);

    private bool IsCosine => _points.Metric == Metric.Cosine;

    public double CpuSeconds() => Meter.CpuSeconds();

    public Residency Memory() => Meter.Memory();

    public async Task<string> WaitUntilReadyAsync()
    {
        // Room to build the graph in memory, and then to cache the table and the index. Only pages in use become resident.
        var megabytes = 128 + (_points.Count * (6L * _points.Dimension + 1024) >> 20);
        _connection = await _server.StartAsync(
            $"maintenance_work_mem={megabytes}MB", $"shared_buffers={2 * megabytes}MB", $"max_wal_size={4 * megabytes}MB",
            $"max_parallel_maintenance_workers={Environment.ProcessorCount - 1}", "enable_seqscan=off", "jit=off");
        await RunAsync("CREATE EXTENSION vector");
        var version = await RunAsync("SELECT extversion FROM pg_extension WHERE extname = 'vector'");
        return $"pgvector {version} in PostgreSQL {_connection.PostgreSqlVersion}: floats, M = {Graph.Connectivity}";
    }

    public async Task LoadAsync()
    {
        // By default a long vector is kept out of line, which costs a look-up for each hit.
        await RunAsync($"CREATE TABLE points (id integer, embedding vector({_points.Dimension}) STORAGE PLAIN)");
        await using (var copy = await _connection!.BeginBinaryImportAsync("COPY points FROM STDIN (FORMAT BINARY)"))
        {
            for (var row = 0; row < _points.Count; row++)
            {
                await copy.StartRowAsync();
                await copy.WriteAsync(row);
                await copy.WriteAsync(Binary(_points.Vectors[row]), NpgsqlDbType.Bytea);
            }
            await copy.CompleteAsync();
        }

        var build = RunAsync($"CREATE INDEX ON points USING hnsw (embedding vector_{(IsCosine ? "cosine" : "l2")}_ops) " +
            $"WITH (m = {Graph.Connectivity}, ef_construction = {Graph.ConstructionEffort})");
        // Memory peaks during the build, and the meter knows only what it sees.
        while (await Task.WhenAny(build, Task.Delay(500)) != build) Meter.Memory();
        await build;
    }

    public async Task<long> CountAsync() => (long)(await RunAsync("SELECT count(*) FROM points"))!;

    /// <summary>A batch is a pipeline of prepared statements.</summary>
    public async Task<Ask> ClientAsync(int effort)
    {
        await RunAsync($"SET hnsw.ef_search = {effort}");
        // The subquery converts the array once, and not for each hit.
        var text = $"SELECT id FROM points ORDER BY embedding {(IsCosine ? "<=>" : "<->")} (SELECT $1::vector) " +
            $"LIMIT {experiment.K}";
        return async (start, count) =>
        {
            await using var batch = new NpgsqlBatch(_connection);
            for (var query = start; query < start + count; query++)
            {
                var vector = new NpgsqlParameter<float[]> { TypedValue = experiment.Workload.Queries[query].ToArray() };
                batch.BatchCommands.Add(new NpgsqlBatchCommand(text) { Parameters = { vector } });
            }
            // The connection remembers the statement, so only the first call reaches the server.
            await batch.PrepareAsync();
            return await ReadAsync(batch);
        };
    }

    public async ValueTask DisposeAsync()
    {
        // First, so that a statement under way ends.
        await _server.DisposeAsync();
        if (_connection is not null) await _connection.DisposeAsync();
    }

    private static async Task<Answer[]> ReadAsync(NpgsqlBatch batch)
    {
        await using var reader = await batch.ExecuteReaderAsync();
        List<Answer> answers = [];
        do
        {
            List<int> rows = [];
            while (await reader.ReadAsync()) rows.Add(reader.GetInt32(0));
            answers.Add(new Answer([.. rows]));
        }
        while (await reader.NextResultAsync());
        return [.. answers];
    }

    /// <summary>pgvector's binary form, all big-endian: the dimension in two bytes, two unused bytes, and the floats.</summary>
    private static byte[] Binary(ReadOnlySpan<float> vector)
    {
        var bytes = new byte[4 + 4 * vector.Length];
        BinaryPrimitives.WriteInt16BigEndian(bytes, (short)vector.Length);
        for (var i = 0; i < vector.Length; i++) BinaryPrimitives.WriteSingleBigEndian(bytes.AsSpan(4 + 4 * i), vector[i]);
        return bytes;
    }

    private async Task<object?> RunAsync(string statement)
    {
        await using var command = new NpgsqlCommand(statement, _connection);
        return await command.ExecuteScalarAsync();
    }
}
