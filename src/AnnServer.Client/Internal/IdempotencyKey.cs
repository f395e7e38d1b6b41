using Grpc.Core;

namespace AnnServer.Client.Internal;

/// <summary>By this header a cluster knows the attempts at one write, and applies it once. A lone server ignores it.</summary>
internal static class IdempotencyKey
{
    public const string Header = "idempotency-key";

    /// <summary>Adds a new key unless there is one. The caller's headers may serve other calls too, so they are copied.</summary>
    public static CallOptions AddTo(CallOptions call) => call.Headers?.Get(Header) is null
        ? call.WithHeaders([.. call.Headers ?? Metadata.Empty, new(Header, $"{Guid.NewGuid():N}")])
        : call;
}
