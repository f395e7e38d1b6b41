using System.Buffers;
using Google.Protobuf;

namespace AnnServer.Wire;

/// <summary>One message of an RPC's reply. gRPC takes its bytes, and JSON takes the message.</summary>
internal abstract class Reply
{
    public abstract int Size { get; }

    public static Reply Of(IMessage message) => new MessageReply(message);

    public abstract void WriteTo(IBufferWriter<byte> output);

    public abstract IMessage ToMessage();

    private sealed class MessageReply(IMessage message) : Reply
    {
        public override int Size => message.CalculateSize();

        public override void WriteTo(IBufferWriter<byte> output) => message.WriteTo(output);

        public override IMessage ToMessage() => message;
    }
}
