using AnnServer.Wire;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Grpc.Core;

namespace AnnServer.Rpc;

/// <summary>Lets gRPC serve a method from its descriptor alone, with no generated base class.</summary>
internal static class GrpcMethods
{
    private static readonly Marshaller<Reply> Replies = Marshallers.Create<Reply>(Write, _ => throw new NotSupportedException());

    public static Method<IMessage, Reply> Serve(this MethodDescriptor method, MethodType type)
    {
        var parser = method.InputType.Parser;
        var requests = Marshallers.Create<IMessage>(
            (_, _) => throw new NotSupportedException(), context => parser.ParseFrom(context.PayloadAsReadOnlySequence()));
        return new(type, method.Service.FullName, method.Name, requests, Replies);
    }

    private static void Write(Reply reply, SerializationContext context)
    {
        context.SetPayloadLength(reply.Size);
        reply.WriteTo(context.GetBufferWriter());
        context.Complete();
    }
}
