using System.CommandLine;
using AnnServer.Files;
using AnnServer.Files.Writing;
using AnnServer.V1;

namespace AnnServer.Commands;

/// <summary><c>annserver dedup</c>: prints a file's groups of near-duplicates, with no server.</summary>
internal sealed class DedupCommand
{
    private const double JaccardRadius = 0.3;
    private const double CosineRadius = 0.05;
    private const double DefaultRecall = 0.99;
    private const uint ShingleCharacters = 5;
    private const int MostCharactersShown = 200;

    private readonly Argument<string> _file = InputOptions.FileArgument();

    // Under inner product a point is not nearest to itself, so nearness does not mean likeness.
    private readonly Option<Metric?> _metric = Flags.Choice("--metric", "METRIC",
        "By default cosine for vectors, jaccard for text and sets, hamming for bits",
        Metric.Cosine, Metric.Euclidean, Metric.Manhattan, Metric.Hamming, Metric.Jaccard);
    private readonly Option<double?> _radius = Flags.Number<double>("--radius", "DISTANCE",
        $"Rows this near are duplicates; by default {JaccardRadius} under jaccard and {CosineRadius} under cosine");
    private readonly Option<double?> _recall =
        Flags.Number<double>("--recall", "CHANCE",
            $"The least chance of finding each pair; {DefaultRecall} by default, and 1 is exact");
    private readonly Option<bool> _json = Flags.Json();
    private readonly TokenizerOptions _tokenizer;
    private readonly InputOptions _input;

    private DedupCommand(Command command)
    {
        command.AddAll(_file, _metric, _radius, _recall, _json);
        _tokenizer = new(command);
        _input = new(command);
    }

    public static Command Create()
    {
        var command = new CommandWithExamples("dedup", "Print a file's groups of near-duplicates. Needs no server.",
            "dedup titles.txt",
            "dedup articles.jsonl --words 3 --radius 0.2 --json > groups.jsonl",
            "dedup embeddings.npy --metric euclidean --radius 0.5");
        return command.Runs(new DedupCommand(command).RunAsync);
    }

    private static List<List<Member>> Collect(PointReader reader, Metric metric, DisjointSets rows)
    {
        var groups = new SortedDictionary<int, List<Member>>();
        for (var row = 0; row < rows.Count; row++)
            if (rows.Find(row) is var first && first != row) groups.TryAdd(first, []);
        if (groups.Count == 0) return [];
        foreach (var (number, (point, place)) in reader.Read(metric).Take(rows.Count).Index())
        {
            var text = string.Concat(point.Data.Text.EnumerateRunes().Take(MostCharactersShown));
            groups.GetValueOrDefault(rows.Find(number))?.Add(
                new(point.Id, place, text.Length < point.Data.Text.Length ? $"{text}…" : text));
        }
        return [.. groups.Values];
    }

    private static void PrintTable(Invocation invocation, PointReader reader, List<List<Member>> groups)
    {
        var hasText = reader.Kind == DataKind.Text;
        var table = new Table(" GROUP", "ID", reader.HasLines ? " LINE" : " ROW", hasText ? "TEXT" : null);
        foreach (var (index, group) in groups.Index())
            foreach (var member in group) table.Add($"{index + 1}", member.Id, $"{member.Place}", hasText ? member.Text : null);
        table.Print(invocation);
    }

    private static string ToJson(List<Member> group, bool hasLines) => JsonText.Object(
        ("ids", JsonText.List(group.Select(member => JsonText.Quote(member.Id)))),
        (hasLines ? "lines" : "rows", JsonText.List(group.Select(member => $"{member.Place}"))));

    private Task RunAsync(Invocation invocation)
    {
        var asked = invocation.Get(_metric);
        var recall = invocation.Get(_recall) ?? DefaultRecall;
        if (recall is <= 0 or > 1) throw CommandException.Usage("--recall takes a chance above 0 and at most 1.");
        if (invocation.Get(_radius) < 0) throw CommandException.Usage("--radius takes a distance of 0 or more.");
        var path = invocation.Get(_file);
        return _input.ReadAsync(invocation, path, options => options with { Metric = asked ?? default }, async reader =>
        {
            var metric = asked ?? (reader.SuggestedMetric == Metric.InnerProduct ? Metric.Cosine : reader.SuggestedMetric);
            var radius = invocation.Get(_radius) ?? metric switch
            {
                Metric.Jaccard => JaccardRadius,
                Metric.Cosine => CosineRadius,
                _ => throw CommandException.Usage(
                    $"Under {Flags.Spell(metric)} distance, say how near duplicates are with --radius."),
            };
            _ = reader.Read(metric).First();
            var settings = new CollectionSettings
            {
                Metric = metric,
                DataKind = reader.Kind,
                Dimension = (uint)reader.Dimension,
                Tokenizer = _tokenizer.Read(invocation, reader.Kind)
                    ?? (reader.Kind == DataKind.Text ? new() { Characters = ShingleCharacters } : null),
                Index = new() { Seed = 1 },
            };

            var rows = await new DuplicateFinder(invocation, reader, settings, radius).FindAsync(recall);
            var groups = Collect(reader, metric, rows);
            if (invocation.Get(_json)) foreach (var group in groups) invocation.Output.WriteLine(ToJson(group, reader.HasLines));
            else if (groups.Count > 0) PrintTable(invocation, reader, groups);
            invocation.Say($"{groups.Sum(group => group.Count):N0} of {Units.Count(rows.Count, "row")} are in " +
                $"{Units.Count(groups.Count, "group")}, at --radius {radius} for {settings.Describe()}.");
        });
    }

    private sealed record Member(string Id, long Place, string Text);
}
