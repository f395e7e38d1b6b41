using System.Text.Json;
using System.Text.Json.Nodes;

namespace AnnServer.Commands;

// The parts of Qdrant's replies that a migration reads. Whatever it only passes on stays JSON, so every digit is kept.

internal sealed record CollectionList(List<CollectionList.Entry> Collections)
{
    public sealed record Entry(string Name);
}

internal sealed record AliasList(List<AliasList.Entry> Aliases)
{
    public sealed record Entry(string AliasName, string CollectionName);
}

internal sealed record CollectionDescription(
    CollectionDescription.Settings Config, Dictionary<string, CollectionDescription.Index> PayloadSchema, long? PointsCount = 0)
{
    public sealed record Settings(
        JsonObject Params, JsonObject? HnswConfig = null, JsonObject? OptimizerConfig = null, JsonObject? WalConfig = null,
        JsonObject? QuantizationConfig = null, StrictMode? StrictModeConfig = null, JsonObject? Metadata = null);

    public sealed record StrictMode(bool? Enabled = null, long? MaxQueryLimit = null, bool? SearchAllowExact = null);

    public sealed record Index(string DataType, JsonObject? Params = null);
}

internal sealed record PointPage(PointPage.Entry[] Points, JsonElement? NextPageOffset = null)
{
    public sealed record Entry(JsonElement Id, JsonElement? Vector = null, JsonElement? Payload = null);
}

internal sealed record PointTotal(long Count);
