using AnnServer.Engine.Model;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace AnnServer.Wire;

/// <summary>A request on its way to another node.</summary>
/// <param name="ExcludedIds">For each query that came as an id and now has that point's data: its place, and the id.</param>
internal sealed record WireRequest(IMessage Message, IDictionary<int, string> ExcludedIds);

/// <summary>Converts one of the engine's types to a message of the API, and back.</summary>
internal sealed record MessageCodec<T>(MessageDescriptor Type, Func<T, IMessage> ToWire, Func<IMessage, T> ToModel)
{
    public WireRequest Pack(T request)
    {
        var queries = (request as IQueryRequest<T>)?.Queries ?? [];
        var ids = queries.Index().Where(query => query.Item.Id is not null);
        return new(ToWire(request), ids.ToDictionary(query => query.Index, query => query.Item.Id!));
    }

    public T Unpack(WireRequest wire)
    {
        var request = ToModel(wire.Message);
        if (wire.ExcludedIds.Count == 0 || request is not IQueryRequest<T> search) return request;
        return search.WithQueries([.. search.Queries.Select(WithId)]);

        Query WithId(Query query, int place) => wire.ExcludedIds.TryGetValue(place, out var id) ? query with { Id = id } : query;
    }
}

/// <summary>Converts a stream of the engine's items to messages of many items each, and back.</summary>
internal sealed record StreamCodec<T>(
    MessageDescriptor Type, Func<IAsyncEnumerable<T>, IAsyncEnumerable<IMessage>> ToWire, Func<IMessage, IEnumerable<T>> ToModel);

internal static class Codec
{
    public static MessageCodec<T> Of<T, TMessage>(Func<T, TMessage> toWire, Func<TMessage, T> toModel)
        where TMessage : IMessage, new() =>
        new(new TMessage().Descriptor, value => toWire(value), message => toModel((TMessage)message));

    public static StreamCodec<T> OfStream<T, TMessage>(
        Func<IAsyncEnumerable<T>, IAsyncEnumerable<TMessage>> toWire, Func<TMessage, IEnumerable<T>> toModel)
        where TMessage : class, IMessage, new() =>
        new(new TMessage().Descriptor, items => toWire(items), message => toModel((TMessage)message));
}
