using System.Collections;
using System.Collections.Frozen;
using AnnServer.Engine.Model;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace AnnServer.Cluster.Membership;

/// <summary>
/// What a node of the first release understands. Protobuf would let it skip a newer field in silence, and so answer a different
/// question from the one asked. During an upgrade it is sent nothing that has one.
/// </summary>
internal static class FirstRelease
{
    public const int Format = 1;

    // The last field that it knows, of each message that it can be sent and that has gained one since.
    private static readonly FrozenDictionary<MessageDescriptor, int> LastFields = new Dictionary<MessageDescriptor, int>
    {
        [ReadCall.Descriptor] = ReadCall.ExcludedIdsFieldNumber,
        [ScanCall.Descriptor] = ScanCall.ExcludedIdsFieldNumber,
        [Target.Descriptor] = Target.ShardsFieldNumber,
        [V1.SearchRequest.Descriptor] = V1.SearchRequest.IncludeFieldNumber,
        [V1.FindNearRequest.Descriptor] = V1.FindNearRequest.IncludeFieldNumber,
        [V1.FindWithinRequest.Descriptor] = V1.FindWithinRequest.IncludeFieldNumber,
        [V1.FindPairsRequest.Descriptor] = V1.FindPairsRequest.FilterFieldNumber,
        [V1.InspectIndexRequest.Descriptor] = V1.InspectIndexRequest.AccuracyFieldNumber,
        [V1.GetRequest.Descriptor] = V1.GetRequest.IdsFieldNumber,
        [V1.Filter.Descriptor] = V1.Filter.ExistsFieldNumber,
        [V1.Value.Descriptor] = V1.Value.ListFieldNumber,
    }.ToFrozenDictionary();

    public static EngineException Refusal(string node) => new(
        ErrorReason.UpgradePending,
        $"Node {node} runs an earlier release, which lacks something that this request uses. Upgrade every node first.");

    public static bool Understands(IMessage message)
    {
        // It takes every key as it is spelled. A dot changes nothing, since a cluster that it belongs to holds no objects.
        var key = message is V1.Filter filter ? filter.Match?.Key ?? filter.Between?.Key ?? filter.Exists : "";
        if (key.AsSpan().ContainsAny('[', '"')) return false;

        var last = LastFields.GetValueOrDefault(message.Descriptor, int.MaxValue);
        return message.Descriptor.Fields.InFieldNumberOrder().All(
            field => field.FieldNumber > last ? !IsSet(field, message) : UnderstandsWithin(field, message));
    }

    public static bool Understands(Point point) =>
        point is { Data: not null, Vectors.Count: 0, ExpiresAt: null } && point.Metadata.All(field => Understands(field.Value));

    private static bool Understands(Value value) => value.Kind switch
    {
        ValueKind.Object or ValueKind.Null or ValueKind.Unsigned => false,
        ValueKind.List => value.List.All(Understands),
        _ => true,
    };

    private static bool IsSet(FieldDescriptor field, IMessage message) =>
        field.HasPresence
            ? field.Accessor.HasValue(message)
            : field.Accessor.GetValue(message) is not ("" or ICollection { Count: 0 });

    private static bool UnderstandsWithin(FieldDescriptor field, IMessage message) => field.Accessor.GetValue(message) switch
    {
        IMessage inner => Understands(inner),
        IEnumerable<IMessage> list => list.All(Understands),
        _ => true,
    };
}
