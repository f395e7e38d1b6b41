using System.CommandLine;
using AnnServer.Files;
using AnnServer.V1;
using Grpc.Core;

namespace AnnServer.Commands;

/// <summary><c>annserver search</c>: the nearest points to one query, or to each row of a file.</summary>
internal sealed class SearchCommand
{
    private const uint DefaultK = 10;
    private const ulong MostHitsInRequest = 2000;

    private readonly Argument<string> _name = Flags.CollectionName();
    private readonly Argument<string?> _query = QueryArgument();
    private readonly Option<string> _id = Flags.Text("--id", "ID", "Instead, search around a stored point");
    private readonly Option<string> _file =
        Flags.Text("--file", "FILE", "Instead, search for each row of a file that import reads");
    private readonly Option<string> _vector = Flags.Text("--vector", "NAME", "The named vector to search");
    private readonly Option<uint?> _k = Flags.Number<uint>("-k", "N", $"Hits for each query; {DefaultK} by default");
    private readonly Option<double?> _radius =
        Flags.Number<double>("--radius", "DISTANCE", "Instead, every point within this distance");
    private readonly Option<string[]> _where = FilterOption.Create();
    private readonly Option<bool> _json = Flags.Json();
    private readonly AccuracyOptions _accuracy;
    private readonly InputOptions _input;

    private SearchCommand(Command command)
    {
        command.AddAll(_name, _query, _id, _file, _vector, _k, _radius);
        _accuracy = new(command);
        command.AddAll(_where, _json);
        _input = new(command);
    }

    public static Command Create()
    {
        var command = new CommandWithExamples("search",
             "Find the nearest points to a vector, a text, a stored point or a file's rows.",
            "search images --id 42 -k 5",
            "search products 0.1,0.7,0.2 --where colour=red --where 'price<100'",
            "search chunks 0.1,0.7,0.2 --vector meaning",
            "search titles 'the quick brown fox' --radius 0.5",
            "search images --file queries.npy --recall 0.99 --json > hits.jsonl");
        return command.RunsConnected(new SearchCommand(command).RunAsync);
    }

    public static Argument<string?> QueryArgument() => new("QUERY")
    {
        Description = """What the collection holds: a vector as 0.5,1,2, text, bits as 0110, tokens as ["a","b"] or {"7":0.5}""",
        Arity = ArgumentArity.ZeroOrOne,
    };

    /// <summary>The parser takes a mistyped option for the query, so this refuses one.</summary>
    public static string? ReadQuery(Invocation invocation, Argument<string?> query)
    {
        var text = invocation.Get(query);
        var command = invocation.Arguments.CommandResult.Command.Name;
        return text is ['-', '-', ..] && invocation.Arguments.Tokens.All(token => token.Value != "--")
            ? throw CommandException.Usage($"There is no option {text}. See `annserver {command} --help`.")
            : text;
    }

    private static async Task<IEnumerable<SearchResult>> AskAsync(
        Connection connection, SearchRequest template, IEnumerable<Query> queries, double? radius,
        CancellationToken stop)
    {
        var request = new SearchRequest(template) { Queries = { queries } };
        if (radius is null) return (await connection.Search.SearchAsync(request, connection.Options)).Results;

        var within = new FindWithinRequest
        {
            Collection = request.Collection,
            Query = request.Queries.Single(),
            Radius = radius.Value,
            Accuracy = request.Accuracy,
            Filter = request.Filter,
            Vector = request.Vector,
            Include = { request.Include },
            Select = request.Select,
        };
        using var call = connection.Search.FindWithin(within, cancellationToken: stop);
        var result = new SearchResult();
        await foreach (var message in call.ResponseStream.ReadAllAsync(stop)) result.Hits.Add(message.Hits);
        return [result];
    }

    private async Task RunAsync(Invocation invocation, Connection connection)
    {
        var text = ReadQuery(invocation, _query);
        var id = invocation.Get(_id);
        var path = invocation.Get(_file);
        if (new[] { text, id, path }.Count(given => given is not null) != 1)
            throw CommandException.Usage("Give one thing to search for: a query, --id ID or --file FILE.");
        invocation.RefuseTogether(_k, _radius);

        var radius = invocation.Get(_radius);
        var request = new SearchRequest
        {
            Collection = invocation.Get(_name),
            K = invocation.Get(_k) ?? DefaultK,
            Accuracy = _accuracy.Read(invocation),
            Filter = FilterOption.Parse(invocation.Get(_where)),
        };
        var collection = await connection.GetCollectionAsync(request.Collection);
        var vector = collection.Settings.ChooseVector(invocation.Get(_vector));
        var settings = vector.Settings;
        if (settings.Metric == Metric.Bm25)
            throw CommandException.Usage("Text under BM25 is searched by `annserver query NAME --keywords TEXT`.");
        request.Vector = vector.Name;

        // A server of the first release ignores select, and has no named vectors.
        var parts = PointDisplay.Choose(keys: null, [new(vector.Name, settings)]);
        if (collection.Settings.Vectors.Count == 0) request.Include.Add(parts.Parts);
        else request.Select = parts;
        var printer = new HitPrinter(invocation, invocation.Get(_json));
        if (path is null)
        {
            const string Advice = " To search around a stored point, pass --id; for a file of queries, --file.";
            Query query = text is null ? new() { Id = id } : new() { Data = vector.ParseData(text, "the query", Advice) };
            printer.Print([(null, (await AskAsync(connection, request, [query], radius, invocation.Stop)).Single())]);
            return;
        }

        var limits = await connection.GetLimitsAsync();
        var mostQueries = radius is not null ? 1
            : Math.Min(limits.MaxQueriesPerRequest,
                Math.Min(MostHitsInRequest, limits.MaxHitsPerRequest) / Math.Max(1, request.K));
        ReadOptions Narrow(ReadOptions options) => options.Suiting(settings) with { HoldsQueries = true };
        await _input.ReadAsync(invocation, path, Narrow, async reader =>
        {
            using var progress =
                new ProgressBar(invocation, "Searching", "queries", () => reader.File.Progress, printsMeanwhile: true);
            foreach (var batch in reader.Read(settings.Metric).InBatches(mostQueries, limits))
            {
                try
                {
                    var queries = batch.Select(row => new Query { Data = row.Point.Data });
                    var results = await AskAsync(connection, request, queries, radius, invocation.Stop);
                    printer.Print([.. batch.Select(row => row.Point.Id).Zip(results)]);
                    progress.Add(batch.Count);
                }
                catch (RpcException error) when (RowBatches.Blame(error, batch, reader) is { } problem)
                {
                    throw problem;
                }
            }
        });
    }
}
