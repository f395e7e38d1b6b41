using AnnServer.V1;
using Grpc.Core;
using Grpc.Core.Interceptors;

namespace AnnServer.Client.Internal;

/// <summary>Sends a failed call again by a <see cref="RetryRule"/>. A stream is retried only before its first message.</summary>
/// <param name="ruleFor">Given a request and its options, a new rule for that call.</param>
internal sealed class RetryInterceptor(Func<object, CallOptions, RetryRule> ruleFor) : Interceptor
{
    public override TResponse BlockingUnaryCall<TRequest, TResponse>(
        TRequest request, ClientInterceptorContext<TRequest, TResponse> context,
        BlockingUnaryCallContinuation<TRequest, TResponse> continuation)
    {
        context = Keyed(request, context);
        for (var rule = ruleFor(request, context.Options); ;)
        {
            try
            {
                return continuation(request, context);
            }
            catch (RpcException error)
            {
                if (!rule.WaitAsync(error, context.Options.CancellationToken).GetAwaiter().GetResult()) throw;
            }
        }
    }

    public override AsyncUnaryCall<TResponse> AsyncUnaryCall<TRequest, TResponse>(
        TRequest request, ClientInterceptorContext<TRequest, TResponse> context,
        AsyncUnaryCallContinuation<TRequest, TResponse> continuation)
    {
        context = Keyed(request, context);
        var attempts = new Attempts<AsyncUnaryCall<TResponse>>(
            () => continuation(request, context), ruleFor(request, context.Options), context.Options.CancellationToken);
        var response = attempts.RunAsync(call => call.ResponseAsync, mayRetry: true, CancellationToken.None);
        return new(
            response, _ => HeadersAsync(), _ => attempts.Latest.GetStatus(), _ => attempts.Latest.GetTrailers(),
            _ => attempts.Dispose(), attempts);

        async Task<Metadata> HeadersAsync()
        {
            await ((Task)response).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            return await attempts.Latest.ResponseHeadersAsync.ConfigureAwait(false);
        }
    }

    public override AsyncServerStreamingCall<TResponse> AsyncServerStreamingCall<TRequest, TResponse>(
        TRequest request, ClientInterceptorContext<TRequest, TResponse> context,
        AsyncServerStreamingCallContinuation<TRequest, TResponse> continuation)
    {
        var attempts = new Attempts<AsyncServerStreamingCall<TResponse>>(
            () => continuation(request, context), ruleFor(request, context.Options), context.Options.CancellationToken);
        return new(
            new Reader<TResponse>(attempts), _ => attempts.Latest.ResponseHeadersAsync, _ => attempts.Latest.GetStatus(),
            _ => attempts.Latest.GetTrailers(), _ => attempts.Dispose(), attempts);
    }

    private static ClientInterceptorContext<TRequest, TResponse> Keyed<TRequest, TResponse>(
        TRequest request, ClientInterceptorContext<TRequest, TResponse> context)
        where TRequest : class
        where TResponse : class =>
        request is UpsertRequest or DeleteRequest or WriteRequest
            ? new(context.Method, context.Host, IdempotencyKey.AddTo(context.Options))
            : context;

    private sealed class Reader<T>(Attempts<AsyncServerStreamingCall<T>> attempts) : IAsyncStreamReader<T>
    {
        private bool _hasBegun;

        public T Current => attempts.Latest.ResponseStream.Current;

        public Task<bool> MoveNext(CancellationToken cancellationToken)
        {
            var isFirst = !_hasBegun;
            _hasBegun = true;
            return attempts.RunAsync(call => call.ResponseStream.MoveNext(cancellationToken), isFirst, cancellationToken);
        }
    }
}
