using System.CommandLine;
using AnnServer.Files;
using AnnServer.V1;
using Grpc.Core;

namespace AnnServer.Commands;

/// <summary>What the commands that turn each row of a file into features share.</summary>
internal sealed class FeatureRun
{
    private readonly Argument<string> _file = InputOptions.FileArgument();
    private readonly Option<string> _output =
        Flags.Text("--output", "FILE", "A new .jsonl, .csv or .tsv file, perhaps .gz; JSON Lines on standard output by default");
    private readonly InputOptions _input;

    public FeatureRun(Command command)
    {
        command.AddAll(_file, _output);
        Tokenizer = new(command);
        _input = new(command);
    }

    public TokenizerOptions Tokenizer { get; }

    /// <param name="metric">Stands for the kinds of data that suit.</param>
    public Task ReadAsync(Invocation invocation, Metric metric, Func<PointReader, Task> use) =>
        _input.ReadAsync(invocation, invocation.Get(_file), options => options with { Metric = metric }, use);

    /// <summary>Writes each row with features in place of its data, keeping its id and metadata.</summary>
    public async Task WriteAsync(
        Invocation invocation, PointReader reader, Limits limits, ulong mostRows, int bitCount,
        Func<IEnumerable<Data>, Task<IEnumerable<Data>>> map)
    {
        var path = invocation.Get(_output);
        using var progress =
            new ProgressBar(invocation, "Mapping", "rows", () => reader.File.Progress, PointOutput.IsStandard(path));
        await PointOutput.WriteAsync(invocation, path, format: null, bitCount, async writer =>
        {
            foreach (var batch in reader.Read().InBatches(Math.Min(mostRows, limits.MaxPointsPerRequest), limits))
            {
                await MapAsync(batch, reader, map);
                foreach (var row in batch) writer.Write(row.Point);
                progress.Add(batch.Count);
            }
        });
    }

    private static async Task MapAsync(List<Row> batch, PointReader reader, Func<IEnumerable<Data>, Task<IEnumerable<Data>>> map)
    {
        try
        {
            foreach (var (row, features) in batch.Zip(await map(batch.Select(row => row.Point.Data)))) row.Point.Data = features;
        }
        catch (RpcException error) when (error.StatusCode == StatusCode.InvalidArgument)
        {
            if (RowBatches.Blame(error, batch, reader) is { } problem) throw problem;
            if (batch.Count == 1) throw;

            // Only the server knows how much work a batch is, so one that passes its limit goes again in halves.
            await MapAsync(batch[..(batch.Count / 2)], reader, map);
            await MapAsync(batch[(batch.Count / 2)..], reader, map);
        }
    }
}
