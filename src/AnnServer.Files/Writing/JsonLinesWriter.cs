using AnnServer.Files.Records;

namespace AnnServer.Files.Writing;

internal sealed class JsonLinesWriter(TextWriter output, int bitCount, IReadOnlyList<NamedVector> named) : PointWriter
{
    public override void Write(Point point)
    {
        List<(string, string)> entries = [("id", JsonText.Quote(point.Id))];
        if (point.Data is not null) entries.Add((JsonText.NameOf(point.Data), JsonText.Of(point.Data, bitCount)));

        // A missing vector is null, so that the first line names them all.
        foreach (var (name, settings, _) in named)
        {
            var json = point.Vectors.TryGetValue(name, out var data) ? JsonText.Of(data, (int)settings.Dimension) : "null";
            entries.Add((ColumnNames.ForVector(name), json));
        }
        if (point.ExpiresAt.Length > 0) entries.Add((ColumnNames.Expiry, JsonText.Quote(point.ExpiresAt)));
        if (point.Metadata.Count > 0) entries.Add(("metadata", JsonText.Of(point.Metadata)));
        output.Write(JsonText.Object(entries) + "\n");
    }
}
