using AnnServer.Engine;
using Google.Protobuf;

namespace AnnServer.Qdrant;

/// <summary>The adapter's own failures.</summary>
internal static class Refusals
{
    public static EngineException Wrong(string message) => new(ErrorReason.InvalidField, message);

    /// <summary>A field that is well formed, with a value that no collection could take. Over REST its status is 422.</summary>
    public static EngineException Invalid(string field, string problem) =>
        new(ErrorReason.InvalidField, $"{field}: {problem}.", new ArgumentOutOfRangeException(field)) { Field = field };

    public static bool IsInvalid(Exception? failure) =>
        failure is EngineException { Reason: ErrorReason.InvalidField, InnerException: ArgumentOutOfRangeException };

    /// <summary>For whatever would change a result in Qdrant, and so may not be ignored.</summary>
    public static EngineException Unbuilt(string feature) => Wrong($"AnnServer does not support {feature}.");

    /// <summary>Applications recognise this failure by its first four words.</summary>
    public static EngineException NoSuchPoint(string id) =>
        new(ErrorReason.PointNotFound, $"No point with id {UserText.Quote(id)} is stored.");

    /// <inheritdoc cref="NoSuchPoint"/>
    public static EngineException NoSuchVector(string name, IEnumerable<string> present) => Wrong(
        $"Not existing vector name {UserText.Quote(name)}; "
        + $"the collection has [{string.Join(", ", present.Select(other => UserText.Quote(other)))}].");

    public static void RequireAtLeast(ulong least, bool isSet, ulong value, string field)
    {
        if (isSet && value < least) throw Invalid(field, $"value {value} invalid; the least is {least}");
    }

    /// <summary>Most requests, and most parts of a batch, can name shard keys.</summary>
    public static void RequireNoShardKey(IMessage request)
    {
        if (request.Descriptor.FindFieldByName("shard_key_selector")?.Accessor.HasValue(request) == true)
            throw Unbuilt("shard keys (shard_key)");
    }
}
