using System.Collections;
using System.Collections.Concurrent;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace AnnServer.Qdrant.Mapping;

/// <summary>Many of Qdrant's requests are the same fields in another message.</summary>
internal static class Messages
{
    private static readonly ConcurrentDictionary<(Type, Type), (FieldDescriptor From, FieldDescriptor To)[]> Shared = [];

    /// <summary>A message with those of this one's fields that are set, and have the same name. None may be a map.</summary>
    public static T As<T>(this IMessage source)
        where T : IMessage, new()
    {
        var target = new T();
        foreach (var (from, to) in Shared.GetOrAdd((source.GetType(), typeof(T)), Pair, (source.Descriptor, target.Descriptor)))
        {
            if (from.HasPresence && !from.Accessor.HasValue(source)) continue;
            var value = from.Accessor.GetValue(source);
            if (from.IsRepeated) Append((IList)to.Accessor.GetValue(target), (IList)value);
            else to.Accessor.SetValue(target, value is uint small && to.FieldType == FieldType.UInt64 ? (ulong)small : value);
        }
        return target;
    }

    private static void Append(IList target, IList items)
    {
        for (var i = 0; i < items.Count; i++) target.Add(items[i]);
    }

    private static (FieldDescriptor, FieldDescriptor)[] Pair(
        (Type, Type) key, (MessageDescriptor From, MessageDescriptor To) types) =>
    [
        .. types.From.Fields.InDeclarationOrder().Select(from => (From: from, To: types.To.FindFieldByName(from.Name)))
            .Where(pair => pair.To is not null),
    ];
}
