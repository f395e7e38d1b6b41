using AnnServer.V1;
using AnnServer.Wire;
using Grpc.AspNetCore.Server;
using Grpc.AspNetCore.Server.Model;
using Grpc.Core;

namespace AnnServer.Rpc;

/// <summary>
/// Binds Search so that gRPC answers with a <see cref="SearchReply"/>, in place of the generated message. The route and the
/// interceptor are the same, and the JSON gateway still calls the generated method.
/// </summary>
internal sealed class DirectSearch : IServiceMethodProvider<SearchRpcs>
{
    private static readonly Method<SearchRequest, SearchReply> Search = new(
        MethodType.Unary, SearchService.Descriptor.FullName, nameof(SearchRpcs.Search),
        Marshallers.Create<SearchRequest>((_, _) => throw new NotSupportedException(), Read),
        Marshallers.Create<SearchReply>(Write, _ => throw new NotSupportedException()));

    /// <summary>Takes the generated binding of Search out of routing.</summary>
    public static void HideGenerated(EndpointBuilder endpoint)
    {
        if (endpoint.Metadata.Any(item => item is GrpcMethodMetadata { Method: Method<SearchRequest, SearchResponse> }))
            endpoint.Metadata.Add(new SuppressMatchingMetadata());
    }

    public void OnServiceMethodDiscovery(ServiceMethodProviderContext<SearchRpcs> context) => context.AddUnaryMethod(
        Search,
        [new HttpMethodMetadata([HttpMethods.Post], acceptCorsPreflight: true)],
        (rpcs, request, call) => Task.FromResult(rpcs.SearchDirectly(request, call)));

    private static SearchRequest Read(DeserializationContext context) =>
        SearchRequest.Parser.ParseFrom(context.PayloadAsReadOnlySequence());

    private static void Write(SearchReply reply, SerializationContext context)
    {
        context.SetPayloadLength(reply.Size);
        reply.WriteTo(context.GetBufferWriter());
        context.Complete();
    }
}
