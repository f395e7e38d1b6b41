using System.CommandLine;
using System.Globalization;
using AnnServer.V1;

namespace AnnServer.Commands;

/// <summary>The options that say which searches a query runs: the main one, then the keywords, then any others.</summary>
internal sealed class SubqueryOptions
{
    private readonly Argument<string?> _query = SearchCommand.QueryArgument();
    private readonly Option<string> _id = Flags.Text("--id", "ID", "Instead, search around a stored point");
    private readonly Option<string[]> _like = Flags.Texts("--like", "ID", "Instead, search for points like these. Repeat it");
    private readonly Option<string[]> _unlike = Flags.Texts("--unlike", "ID", "With --like, and unlike these. Repeat it");
    private readonly Option<string> _vector = Flags.Text("--vector", "NAME", "The named vector that those search");
    private readonly Option<string> _keywords = Flags.Text("--keywords", "TEXT", "Search the collection's BM25 text for these");
    private readonly Option<string[]> _also = Flags.Texts("--also", "NAME=QUERY", "Search this vector too. Repeat it for more");
    private readonly Option<double[]?> _weights =
        Flags.Parsed("--weights", "W,W", "Of the searches, in the order above; 1 each by default", "numbers: 2,0.5", ToWeights);
    private readonly Option<uint?> _candidates =
        Flags.Number<uint>("--candidates", "N", "Hits that each search finds for fusion or diversity; at least 100 by default");
    private readonly Option<double?> _maxDistance =
        Flags.Number<double>("--max-distance", "DISTANCE", "Leave out the first search's hits beyond this distance");
    private readonly Option<bool> _idf = Flags.Switch("--idf", "Weigh a sparse query's values by inverse document frequency");
    private readonly AccuracyOptions _accuracy;

    public SubqueryOptions(Command command)
    {
        command.AddAll(_query, _id, _like, _unlike, _vector, _keywords, _also, _weights, _candidates, _maxDistance, _idf);
        _accuracy = new(command);
    }

    public List<Subquery> Read(Invocation invocation, CollectionSettings settings)
    {
        List<Subquery> searches = [];
        if (ReadMain(invocation, settings) is { } main) searches.Add(main);
        if (invocation.Get(_keywords) is { } keywords)
        {
            var vector = KeywordVector(settings, searches.Count == 0 ? invocation.Get(_vector) : null);
            searches.Add(new() { Vector = vector, Data = new() { Text = keywords } });
        }
        foreach (var (name, text) in Flags.Pairs(invocation, _also))
            searches.Add(new() { Vector = name, Data = settings.ChooseVector(name).ParseData(text, "--also") });
        if (searches.Count == 0)
            throw CommandException.Usage("Give something to search for: a query, --id ID, --like ID or --keywords TEXT.");

        var weights = invocation.Has(_weights) ? invocation.Get(_weights) : null;
        if (weights is not null && weights.Length != searches.Count)
            throw CommandException.Usage($"--weights takes one number for each search, and there are {searches.Count}.");
        var vectors = settings.AllVectors();
        foreach (var (index, search) in searches.Index())
        {
            search.Accuracy = _accuracy.Read(invocation);
            search.Idf = invocation.Get(_idf) && vectors[search.Vector].DataKind == DataKind.Sparse;
            if (weights is not null) search.Weight = weights[index];
            if (invocation.Get(_candidates) is { } candidates) search.Candidates = candidates;
        }
        if (invocation.Get(_idf) && !searches.Exists(search => search.Idf))
            throw CommandException.Usage("--idf needs a search of sparse vectors.");
        if (invocation.Get(_maxDistance) is { } bound) searches[0].MaxDistance = bound;
        return searches;
    }

    private static double[]? ToWeights(string text) =>
        text.Split(',').All(weight => double.TryParse(weight, CultureInfo.InvariantCulture, out _))
            ? [.. text.Split(',').Select(weight => double.Parse(weight, CultureInfo.InvariantCulture))]
            : null;

    private static string KeywordVector(CollectionSettings settings, string? name) =>
        settings.AllVectors().Where(vector => vector.Value.Metric == Metric.Bm25 && vector.Key == (name ?? vector.Key)).ToList()
            is [var only]
            ? only.Key
            : throw CommandException.Usage("--keywords needs one text under BM25, and the collection holds " +
                $"{settings.Describe()}. To choose among several, pass --also NAME=TEXT instead.");

    private Subquery? ReadMain(Invocation invocation, CollectionSettings settings)
    {
        var text = SearchCommand.ReadQuery(invocation, _query);
        var id = invocation.Get(_id);
        var hasExamples = invocation.Has(_like);
        if (invocation.Has(_unlike) && !hasExamples) throw CommandException.Usage("--unlike needs --like.");
        var targets = new[] { text is not null, id is not null, hasExamples }.Count(isGiven => isGiven);
        if (targets > 1) throw CommandException.Usage("Give a query, --id or --like, but only one of them.");
        if (targets == 0) return null;

        var vector = settings.ChooseVector(invocation.Get(_vector));
        var search = new Subquery { Vector = vector.Name };
        if (text is not null) search.Data = vector.ParseData(text, "the query", " To search for words, pass --keywords.");
        else if (id is not null) search.Id = id;
        else search.Examples = new() { Like = { Examples(_like) }, Unlike = { Examples(_unlike) } };
        return search;

        IEnumerable<Query> Examples(Option<string[]> ids) => (invocation.Get(ids) ?? []).Select(id => new Query { Id = id });
    }
}
