using System.CommandLine;
using AnnServer.Client.Internal;
using AnnServer.V1;

namespace AnnServer.Commands;

/// <summary><c>annserver create</c>: an empty collection, with an unnamed vector, named ones, or both.</summary>
internal sealed class CreateCommand
{
    private readonly Argument<string> _name = Flags.CollectionName();
    private readonly Option<Metric?> _metric = Flags.Choice<Metric>("--metric", "METRIC", "Of the unnamed vector");
    private readonly Option<uint?> _dimension = Flags.Number<uint>("--dimension", "N", "Its coordinates or bits");
    private readonly Option<DataKind?> _kind =
        Flags.Choice<DataKind>("--kind", "KIND", "What it holds, if the metric does not imply it");
    private readonly Option<Stemming?> _stemming = VectorOption.StemmingOption();
    private readonly Option<string[]> _vectors = VectorOption.Create("A named vector");
    private readonly TokenizerOptions _tokenizer;
    private readonly PlacementOptions _placement;

    private CreateCommand(Command command)
    {
        command.AddAll(_name, _metric, _dimension, _kind);
        _tokenizer = new(command);
        command.AddAll(_stemming, _vectors);
        _placement = new(command, "by default one for each node, and at least 3", "2 by default");
    }

    public static Command Create()
    {
        var command = new CommandWithExamples("create", "Create an empty collection.",
            "create images --metric cosine --dimension 512",
            "create notes --metric bm25 --stemming english",
            "create chunks --vector meaning,metric=cosine,dimension=384 --vector body,metric=bm25");
        return command.RunsConnected(new CreateCommand(command).RunAsync);
    }

    private async Task RunAsync(Invocation invocation, Connection connection)
    {
        var named = VectorOption.Parse(invocation.Get(_vectors));
        if (named.Any(vector => vector.Column is not null)) throw CommandException.Usage("Only import takes a column.");
        var vectors = named.ToDictionary(vector => vector.Name, vector => vector.Settings);
        var unnamed = new VectorSettings
        {
            Metric = invocation.Get(_metric) ?? default,
            DataKind = invocation.Get(_kind) ?? default,
            Dimension = invocation.Get(_dimension) ?? 0,
            Tokenizer = _tokenizer.Read(invocation, invocation.Get(_kind) ?? DataKind.Text),
            Stemming = invocation.Get(_stemming) ?? default,
        };
        if (vectors.Count == 0 || !unnamed.Equals(new())) vectors[""] = unnamed;
        if (vectors.Values.Any(vector => vector.Metric == Metric.Unspecified))
            throw CommandException.Usage("Each vector needs a metric: --metric METRIC, or --vector NAME,metric=METRIC.");

        var request = new CreateCollectionRequest { Name = invocation.Get(_name), Settings = CollectionShape.From(vectors) };
        _placement.Apply(invocation, request.Settings);
        await connection.Collections.CreateCollectionAsync(request, connection.Options);
        invocation.Output.WriteLine($"Created {UserText.Quote(request.Name)} for {request.Settings.Describe()}.");
    }
}
