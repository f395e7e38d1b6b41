using Google.Protobuf;
using Google.Protobuf.Reflection;
using Google.Protobuf.WellKnownTypes;

namespace AnnServer.Cluster.Routing;

/// <summary>
/// Puts a read's message into a call or a reply between nodes, and takes it out again. It goes into the field of its own type
/// where there is one, since the first release looks for it there. Any other message goes into the field <c>other</c>.
/// </summary>
internal static class Envelopes
{
    private const string OtherField = "other";

    public static T With<T>(this T envelope, IMessage message)
        where T : IMessage
    {
        if (FieldOf(envelope, message.Descriptor) is { } field) field.Accessor.SetValue(envelope, message);
        else envelope.Descriptor.Fields[OtherField].Accessor.SetValue(envelope, Any.Pack(message));
        return envelope;
    }

    /// <summary>Null if it holds no message of that type.</summary>
    public static IMessage? Open(this IMessage envelope, MessageDescriptor type)
    {
        if (FieldOf(envelope, type) is { } field) return (IMessage?)field.Accessor.GetValue(envelope);
        var other = (Any?)envelope.Descriptor.Fields[OtherField].Accessor.GetValue(envelope);
        return other?.Is(type) == true ? type.Parser.ParseFrom(other.Value) : null;
    }

    private static FieldDescriptor? FieldOf(IMessage envelope, MessageDescriptor type) => envelope.Descriptor.Fields
        .InDeclarationOrder().FirstOrDefault(field => field.FieldType == FieldType.Message && field.MessageType == type);
}
