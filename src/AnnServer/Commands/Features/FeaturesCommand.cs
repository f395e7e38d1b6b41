using System.CommandLine;
using AnnServer.Files.Writing;
using AnnServer.V1;

namespace AnnServer.Commands;

/// <summary><c>annserver features</c>: FeatureService over a file.</summary>
internal static class FeaturesCommand
{
    public static Command Create() => new CommandWithExamples("features", "Turn a file's rows into features for linear models.",
        "features kernel points.npy --kernel gaussian --sigma 2 --dimension 512 --output features.csv",
        "features hash reviews.txt --dimension 65536 > features.jsonl",
        "features matrix similarities.csv --bits 256")
    {
        KernelCommand.Create(), CreateHash(), CreateMatrix(),
    };

    private static Command CreateHash()
    {
        var dimension = Flags.Number<uint>("--dimension", "N", "The number of features; 2^20 by default");
        var seed = Flags.Number<uint>("--seed", "N", "0 by default, which hashes as scikit-learn does");
        var command = new CommandWithExamples("hash", "Hash text, tokens or sparse vectors to sparse vectors of one dimension.",
            "features hash reviews.csv --data-columns review --words 2 --output features.jsonl") { dimension, seed };
        var run = new FeatureRun(command);
        return command.RunsConnected((invocation, connection) => run.ReadAsync(invocation, Metric.Unspecified, async reader =>
        {
            if (reader.Kind is DataKind.Dense or DataKind.Bits)
            {
                throw new CommandException(
                    "Hashing takes text, tokens or sparse vectors. Name their column with --data-columns.");
            }
            var tokenizer = run.Tokenizer.Read(invocation, reader.Kind);
            var template = new HashFeaturesRequest { Seed = invocation.Get(seed) ?? 0, Tokenizer = tokenizer };
            if (invocation.Get(dimension) is { } size) template.Dimension = size;
            var limits = await connection.GetLimitsAsync();
            await run.WriteAsync(invocation, reader, limits, RowBatches.MostRows, bitCount: 0, async inputs =>
            {
                var request = new HashFeaturesRequest(template) { Inputs = { inputs } };
                var reply = await connection.Features.HashFeaturesAsync(request, connection.Options);
                return reply.Features.Select(sparse => new Data { Sparse = sparse });
            });
        }));
    }

    private static Command CreateMatrix()
    {
        var file = InputOptions.FileArgument();
        var symmetric = Flags.Switch("--symmetric", "Give row i and column i one code");
        var bits = Flags.Number<uint>("--bits", "N", "The length of each code").Required();
        var offset = Flags.Number<double>("--offset", "X", "Take this off every entry first");
        var seed = Flags.Number<ulong>("--seed", "N", "0 by default");
        var command = new CommandWithExamples("matrix", "Print binary codes whose Hamming distances estimate a matrix, as JSON.",
            "features matrix similarities.csv --bits 256 --offset 0.5") { file, bits, offset, symmetric, seed };
        var input = new InputOptions(command);
        return command.RunsConnected((invocation, connection) =>
            input.ReadAsync(invocation, invocation.Get(file), options => options with { Kind = DataKind.Dense }, async reader =>
            {
                var side = (await connection.GetLimitsAsync()).MaxMatrixSide;
                var request = new EncodeMatrixRequest
                {
                    Bits = invocation.Get(bits)!.Value,
                    Offset = invocation.Get(offset) ?? 0,
                    Symmetric = invocation.Get(symmetric),
                    Seed = invocation.Get(seed) ?? 0,
                };
                foreach (var (index, row) in reader.Read().Index())
                {
                    if ((ulong)Math.Max(index + 1, reader.Dimension) > side)
                        throw new CommandException($"The server encodes a matrix of at most {side} rows and {side} columns.");
                    request.Entries.Add(row.Point.Data.Dense.Values.Select(entry => (double)entry));
                }
                request.Columns = (uint)reader.Dimension;
                var reply = await connection.Features.EncodeMatrixAsync(request, connection.Options);
                invocation.Output.WriteLine(JsonText.Object(
                    ("bits", $"{reply.Bits}"), ("alpha", JsonText.Number(reply.Alpha)),
                    ("offset", JsonText.Number(request.Offset)),
                    ("rowCodes", Spell(reply.RowCodes)), ("columnCodes", Spell(reply.ColumnCodes))));

                string Spell(IEnumerable<Google.Protobuf.ByteString> codes) =>
                    JsonText.List(codes.Select(code => JsonText.Of(new Data { Bits = code }, (int)reply.Bits)));
            }));
    }
}
