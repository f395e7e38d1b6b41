using System.Buffers.Text;
using System.CommandLine;
using AnnServer.Files.Writing;
using AnnServer.V1;
using Google.Protobuf;

namespace AnnServer.Commands;

/// <summary><c>annserver scroll</c>: one page of points, and where the next starts.</summary>
internal sealed class ScrollCommand
{
    private readonly Argument<string> _name = Flags.CollectionName();
    private readonly Option<uint?> _limit = Flags.Number<uint>("--limit", "N", "Points on the page; 10 by default");
    private readonly Option<ScrollPosition?> _start =
        Flags.Parsed("--start", "POSITION", "Where the page starts", "a position that scroll printed", ParsePosition);
    private readonly Option<string> _orderBy =
        Flags.Text("--order-by", "KEY", "Go by this key and not by id, leaving out the points that lack it");
    private readonly Option<bool> _descending = Flags.Switch("--descending", "With --order-by, the greatest first");
    private readonly Option<string[]> _keys = PointDisplay.KeysOption();
    private readonly Option<string[]> _where = FilterOption.Create();
    private readonly Option<bool> _json = Flags.Json();

    public static Command Create()
    {
        var scroll = new ScrollCommand();
        var command = new CommandWithExamples("scroll", "Show a page of points, in the order of their ids or of a key.",
            "scroll products --where 'price<100' --keys name,price",
            "scroll chunks --order-by published --descending --limit 50 --json");
        command.AddAll(scroll._name, scroll._limit, scroll._start, scroll._orderBy, scroll._descending, scroll._keys,
            scroll._where, scroll._json);
        return command.RunsConnected(scroll.RunAsync);
    }

    private static ScrollPosition? ParsePosition(string text)
    {
        try
        {
            return text.Length == 0 ? null : ScrollPosition.Parser.ParseFrom(Base64Url.DecodeFromChars(text));
        }
        catch (Exception error) when (error is FormatException or InvalidProtocolBufferException)
        {
            return null;
        }
    }

    private async Task RunAsync(Invocation invocation, Connection connection)
    {
        if (invocation.Get(_descending) && !invocation.Has(_orderBy))
            throw CommandException.Usage("--descending needs --order-by.");
        var request = new ScrollRequest
        {
            Collection = invocation.Get(_name),
            Filter = FilterOption.Parse(invocation.Get(_where)),
            Start = invocation.Get(_start),
            OrderBy = invocation.Get(_orderBy) ?? "",
            Descending = invocation.Get(_descending),
        };
        if (invocation.Get(_limit) is { } limit) request.Limit = limit;
        var settings = (await connection.GetCollectionAsync(request.Collection)).Settings;
        request.Select = PointDisplay.Choose(invocation.Get(_keys), settings.AllVectors());

        var page = await connection.Points.ScrollAsync(request, connection.Options);
        var next = page.Next is null ? null : Base64Url.EncodeToString(page.Next.ToByteArray());
        if (invocation.Get(_json))
        {
            var points = JsonText.List(page.Points.Select(point => PointDisplay.ToJson(point)));
            invocation.Output.WriteLine(JsonText.Object(("points", points), ("next", next is null ? "null" : $"\"{next}\"")));
            return;
        }
        if (page.Points.Count == 0) invocation.Say("No point matches.");
        else PointDisplay.Tabulate(["ID"], [.. page.Points.Select(point => ((string?[])[point.Id], point))]).Print(invocation);
        if (next is not null) invocation.Say($"For the next page, pass --start {next}");
    }
}
