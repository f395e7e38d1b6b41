using System.Collections;
using AnnServer.Wire;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace AnnServer.Tests.Architecture;

/// <summary>
/// Fills every field of the messages that nodes send each other, by their descriptors. So a field that is added to a proto, and
/// that a conversion forgets, fails here and is not lost on a cluster.
/// </summary>
public sealed class CodecTests
{
    private const int Depth = 6;

    private readonly Random _random = new(1);

    [Fact]
    public async Task Every_field_of_every_read_survives_the_way_to_another_node_and_back()
    {
        for (var round = 0; round < 100; round++)
        {
            foreach (var codec in ReadCodecs.All) await CheckAsync((dynamic)codec);
        }
    }

    private Task CheckAsync<TRequest, TResult>(ReadCodec<TRequest, TResult> codec)
    {
        Check(codec.Request);
        Check(codec.Result);
        return Task.CompletedTask;
    }

    private async Task CheckAsync<TRequest, TItem>(ScanCodec<TRequest, TItem> codec)
    {
        Check(codec.Request);
        var message = Fill(codec.Items.Type, Depth);
        var items = codec.Items.ToModel(message).ToAsyncEnumerable();
        Assert.Equal(message, await codec.Items.ToWire(items).SingleAsync(Cancellation));
    }

    private void Check<T>(MessageCodec<T> codec)
    {
        var message = Fill(codec.Type, Depth);
        // The call's target names the collection.
        codec.Type.FindFieldByName("collection")?.Accessor.Clear(message);

        // A search may set only one of these, and the second is the one that says more.
        if (codec.Type.FindFieldByName("select") is not null) codec.Type.FindFieldByName("include")?.Accessor.Clear(message);
        if (message is Wire.Messages.ShardWrite write) write.MayLackData = write.Changes[0].Upsert is not null;
        if (message is Wire.Messages.ShardWrite { Changes: [{ Patch: null }] } other) other.ListSteps.Clear();
        Assert.Equal(message, codec.ToWire(codec.ToModel(message)));
    }

    private IMessage Fill(MessageDescriptor type, int depth)
    {
        var message = type.Parser.ParseFrom(ByteString.Empty);
        var fields = type.Fields.InDeclarationOrder().Where(field => field.RealContainingOneof is null).ToList();
        foreach (var choice in type.Oneofs.Where(choice => !choice.IsSynthetic))
        {
            // Filters and values can hold themselves, so deep down a choice that is no message ends the nesting.
            var plain = choice.Fields.FirstOrDefault(field => field.FieldType != FieldType.Message);
            fields.Add(depth <= 0 && plain is not null ? plain : choice.Fields[_random.Next(choice.Fields.Count)]);
        }
        foreach (var field in fields)
        {
            if (field.IsMap) ((IDictionary)field.Accessor.GetValue(message))["key"] = ValueOf(field.MessageType.Fields[2], depth);
            else if (field.IsRepeated) ((IList)field.Accessor.GetValue(message)).Add(ValueOf(field, depth));
            else field.Accessor.SetValue(message, ValueOf(field, depth));
        }
        return message;
    }

    private object ValueOf(FieldDescriptor field, int depth)
    {
        var number = _random.Next(1, 1000);
        return field.FieldType switch
        {
            FieldType.Message => Fill(field.MessageType, depth - 1),
            FieldType.Enum => Enum.ToObject(field.EnumType.ClrType, _random.Next(1, field.EnumType.Values.Count)),
            FieldType.String => $"text {number}",
            FieldType.Bytes => ByteString.CopyFromUtf8($"{number}"),
            FieldType.Bool => true,
            FieldType.Float => number / 1000f,
            FieldType.Double => number / 1000.0,
            FieldType.UInt32 => (uint)number,
            FieldType.UInt64 => (ulong)number,
            FieldType.Int32 => number,
            FieldType.Int64 => (long)number,
            _ => throw new NotSupportedException($"{field.FullName} has a type that this test cannot fill."),
        };
    }
}
