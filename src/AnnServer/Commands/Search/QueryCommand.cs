using System.CommandLine;
using AnnServer.V1;

namespace AnnServer.Commands;

/// <summary><c>annserver query</c>: ranks points by one search or by several fused.</summary>
internal sealed class QueryCommand
{
    private readonly Argument<string> _name = Flags.CollectionName();
    private readonly Option<FusionMethod?> _fusion =
        Flags.Choice<FusionMethod>("--fusion", "METHOD", "How several searches are fused; by rank by default");
    private readonly Option<double?> _rankConstant =
        Flags.Number<double>("--rank-constant", "N", "By rank, a hit earns 1 / (N + rank); 60 by default");
    private readonly Option<uint?> _limit = Flags.Number<uint>("--limit", "N", "Hits, or groups; 10 by default");
    private readonly Option<uint?> _offset = Flags.Number<uint>("--offset", "N", "Skip this many first");
    private readonly Option<string> _groupBy = Flags.Text("--group-by", "KEY", "The best hits for each value of this key");
    private readonly Option<uint?> _groupSize = Flags.Number<uint>("--group-size", "N", "Hits in a group; 1 by default");
    private readonly Option<double?> _diversity =
        Flags.Number<double>("--diversity", "WEIGHT", "Spread the hits: from 0, which keeps the ranking, to 1");
    private readonly Option<string[]> _keys = PointDisplay.KeysOption();
    private readonly Option<string[]> _where = FilterOption.Create();
    private readonly Option<bool> _json = Flags.Json();
    private readonly SubqueryOptions _searches;

    private QueryCommand(Command command)
    {
        command.AddAll(_name);
        _searches = new(command);
        _limit.Aliases.Add("-k");
        command.AddAll(_fusion, _rankConstant, _limit, _offset, _groupBy, _groupSize, _diversity, _keys, _where, _json);
    }

    public static Command Create()
    {
        var command = new CommandWithExamples("query", "Rank points by keywords, by examples, or by several searches fused.",
            "query chunks --keywords 'red boots' --where tenant=acme",
            "query chunks 0.1,0.7,0.2 --keywords 'red boots' --weights 2,1 --group-by document --group-size 2",
            "query films --like 12 --like 40 --unlike 7 --diversity 0.3",
            "query images --id 42 --vector thumbnail --max-distance 0.2 --offset 10");
        return command.RunsConnected(new QueryCommand(command).RunAsync);
    }

    private async Task RunAsync(Invocation invocation, Connection connection)
    {
        invocation.RefuseTogether(_groupBy, _diversity);
        if (invocation.Has(_groupSize) && !invocation.Has(_groupBy))
            throw CommandException.Usage("--group-size needs --group-by.");
        var request = new QueryRequest
        {
            Collection = invocation.Get(_name),
            Filter = FilterOption.Parse(invocation.Get(_where)),
            Offset = invocation.Get(_offset) ?? 0,
        };
        if (invocation.Get(_limit) is { } limit) request.Limit = limit;
        if (invocation.Get(_fusion) is { } method) request.Fusion = new() { Method = method };
        if (invocation.Get(_rankConstant) is { } constant) (request.Fusion ??= new()).RankConstant = constant;
        if (invocation.Get(_groupBy) is { } key) request.Grouping = new() { Key = key, Size = invocation.Get(_groupSize) ?? 1 };
        if (invocation.Get(_diversity) is { } weight) request.Diversity = new() { Weight = weight };

        var settings = (await connection.GetCollectionAsync(request.Collection)).Settings;
        request.Searches.Add(_searches.Read(invocation, settings));
        var searched = settings.AllVectors().Where(vector => request.Searches.Any(search => search.Vector == vector.Key));
        request.Select = PointDisplay.Choose(invocation.Get(_keys), searched);
        var reply = await connection.Query.QueryAsync(request, connection.Options);
        new HitPrinter(invocation, invocation.Get(_json)).Print(reply, isGrouped: request.Grouping is not null);
    }
}
