using Grpc.Core;

namespace AnnServer.Rpc;

/// <summary>A stream of replies, made from a function.</summary>
internal sealed class MessageWriter<T>(Func<T, CancellationToken, Task> write) : IServerStreamWriter<T>
{
    public WriteOptions? WriteOptions { get; set; }

    public Task WriteAsync(T message) => write(message, CancellationToken.None);

    public Task WriteAsync(T message, CancellationToken cancellationToken) => write(message, cancellationToken);
}

/// <summary>A stream of requests, made from a function that returns null at the end.</summary>
internal sealed class MessageReader<T>(Func<CancellationToken, Task<T?>> read) : IAsyncStreamReader<T>
    where T : class
{
    private T? _current;

    public T Current => _current ?? throw new InvalidOperationException("No message has been read.");

    public async Task<bool> MoveNext(CancellationToken cancellationToken) =>
        (_current = await read(cancellationToken)) is not null;
}

internal static class MessageStreams
{
    /// <summary>Null at the end.</summary>
    public static async Task<T?> NextAsync<T>(this IAsyncStreamReader<T> stream, CancellationToken cancellation)
        where T : class => await stream.MoveNext(cancellation) ? stream.Current : null;
}
