using System.CommandLine;
using System.Text;
using AnnServer.Files;
using AnnServer.Files.Records;
using AnnServer.Files.Writing;
using AnnServer.V1;

namespace AnnServer.Commands;

/// <summary><c>annserver write</c>: sends a file's changes as one request, so that all of them take effect or none.</summary>
internal static class WriteCommand
{
    public static Command Create()
    {
        var name = Flags.CollectionName();
        var path = new Argument<string>("FILE")
        {
            Description = """
                A JSON list of changes, such as [{"delete": {"where": ["document=7"]}}, {"upsert": {"points": [{"id": "7/1",
                "vector": [1, 2], "metadata": {"document": 7}}]}}, {"patch": {"ids": ["7"], "set": {"parts": 1}}}]; - for
                standard input
                """.ReplaceLineEndings(" "),
        };
        var json = Flags.Json();
        var command = new CommandWithExamples("write", "Apply a file's upserts, deletes and patches in order, at one instant.",
            "write chunks changes.json");
        command.AddAll(name, path, json);
        return command.RunsConnected(async (invocation, connection) =>
        {
            var request = new WriteRequest { Collection = invocation.Get(name) };
            var settings = (await connection.GetCollectionAsync(request.Collection)).Settings;
            request.Changes.Add(Read(invocation, invocation.Get(path), settings));
            var counts = (await connection.Points.WriteAsync(request, connection.Options)).Counts;
            if (invocation.Get(json))
            {
                invocation.Output.WriteLine(JsonText.Object(("counts", JsonText.List(counts.Select(count => $"{count}")))));
                return;
            }
            var table = new Table("CHANGE", " POINTS");
            foreach (var (change, count) in request.Changes.Zip(counts)) table.Add(Flags.Spell(change.KindCase), $"{count:N0}");
            table.Print(invocation);
        });
    }

    private static List<Change> Read(Invocation invocation, string path, CollectionSettings settings)
    {
        using var file = new InputFile(path, invocation.Say, invocation.Stop);
        try
        {
            using var text = new StreamReader(file.Open(), new UTF8Encoding(false, throwOnInvalidBytes: true));
            using var document = JsonValues.ParseDocument(text.ReadToEnd());
            return new ChangeFile(settings).Read(new(document.RootElement, "changes"));
        }
        catch (Exception error) when (error is BadFileException or InvalidDataException or DecoderFallbackException)
        {
            var problem = error is DecoderFallbackException ? "the text is not UTF-8." : error.Message;
            throw new CommandException($"{file.Name}: {problem}");
        }
    }
}
