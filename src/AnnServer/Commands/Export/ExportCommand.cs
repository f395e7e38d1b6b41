using System.CommandLine;
using AnnServer.Files;
using AnnServer.V1;
using Grpc.Core;

namespace AnnServer.Commands;

/// <summary><c>annserver export</c>: writes a collection as it stood at one instant.</summary>
internal sealed class ExportCommand
{
    private readonly Argument<string> _name = Flags.CollectionName();
    private readonly Argument<string?> _file = new("FILE")
    {
        Description = "A new .jsonl, .csv or .tsv file, gzipped if it ends in .gz; standard output by default",
        Arity = ArgumentArity.ZeroOrOne,
    };
    private readonly Option<FileFormat?> _format = PointOutput.FormatOption();
    private readonly Option<string[]> _where = FilterOption.Create();

    public static Command Create()
    {
        var export = new ExportCommand();
        var command = new CommandWithExamples("export", "Write a collection's points to a file that import reads back exactly.",
            "export products products.jsonl.gz",
            "export products --where 'price<100' --format csv > cheap.csv");
        command.AddAll(export._name, export._file, export._format, export._where);
        return command.RunsConnected(export.RunAsync);
    }

    /// <summary>A file shows the kind and dimension of a vector only if some point has it.</summary>
    private static string Advise(CollectionSettings settings)
    {
        if (settings.Vectors.Count == 0)
        {
            var unnamed = new VectorSettings(settings.AllVectors()[""]) { DataKind = default, Dimension = 0 };
            return $"import them with {VectorOption.Spell("", unnamed)}";
        }
        var options = string.Join(' ', settings.AllVectors().Select(vector => VectorOption.Spell(vector.Key, vector.Value)));
        return $"import them after `annserver create NAME {options}`";
    }

    private static bool HasObjectOrNull(Point point) =>
        point.Metadata.Values.Any(value => value.KindCase is Value.KindOneofCase.Object or Value.KindOneofCase.Null);

    private async Task RunAsync(Invocation invocation, Connection connection)
    {
        var path = invocation.Get(_file);
        var filter = FilterOption.Parse(invocation.Get(_where));
        var count = 0L;
        var isNested = false;
        var collection = await connection.GetCollectionAsync(invocation.Get(_name));
        using (var progress = new ProgressBar(
            invocation, "Exporting", "points", () => (double)count / collection.PointCount, PointOutput.IsStandard(path)))
        {
            var format = invocation.Get(_format);
            var dimension = (int)collection.Settings.Dimension;
            await PointOutput.WriteAsync(invocation, path, format, dimension, async writer =>
            {
                using var call = connection.Points.Export(
                    new() { Collection = collection.Name, Filter = filter }, cancellationToken: invocation.Stop);
                await foreach (var message in call.ResponseStream.ReadAllAsync(invocation.Stop))
                {
                    foreach (var point in message.Points) writer.Write(point);
                    isNested = isNested || message.Points.Any(HasObjectOrNull);
                    progress.Add(message.Points.Count);
                    count = progress.Count;
                }
            }, collection.Settings.NamedVectors());
        }
        invocation.Say($"Exported {Units.Count(count, "point")}. For a collection like this one, {Advise(collection.Settings)}.");
        if (isNested) invocation.Say("Their metadata has objects or nulls, so import them with --nested.");
    }
}
