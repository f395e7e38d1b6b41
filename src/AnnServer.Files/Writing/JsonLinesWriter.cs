namespace AnnServer.Files.Writing;

internal sealed class JsonLinesWriter(TextWriter output, int bitCount) : PointWriter
{
    public override void Write(Point point)
    {
        List<(string, string)> entries =
            [("id", JsonText.Quote(point.Id)), (JsonText.NameOf(point.Data), JsonText.Of(point.Data, bitCount))];
        if (point.Metadata.Count > 0) entries.Add(("metadata", JsonText.Of(point.Metadata)));
        output.Write(JsonText.Object(entries) + "\n");
    }
}
