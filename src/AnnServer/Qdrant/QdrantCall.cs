using AnnServer.Admission;
using AnnServer.Engine.Api;
using AnnServer.Operations;
using AnnServer.Qdrant.Mapping;
using AnnServer.Qdrant.Reading;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant;

/// <summary>A call from a Qdrant client whose key has been checked. It reaches collections only through operations.</summary>
internal sealed class QdrantCall(OperationRunner runner, OperationCall call, double recall)
{
    public double Recall => recall;

    public bool NamesAlias => call.Collections.TargetOf(call.Names[0]) is not null;

    public MemoryTicket Ticket => call.Record.Ticket;

    public CancellationToken Cancellation => call.Cancellation;

    public ValueTask<TResult> RunAsync<TRequest, TResult>(UnaryOperation<TRequest, TResult> operation, TRequest request) =>
        runner.RunAsync(call, operation, request, static result => result);

    public async ValueTask<Schema> GetSchemaAsync() => Schema.Of(await RunAsync(CollectionOperations.GetSettings, default));

    /// <param name="edit">Given the stored settings. It runs again on its own result, and must then change nothing.</param>
    public ValueTask<Nothing> AnnotateAsync(Action<Q.CollectionInfo> edit) =>
        RunAsync(CollectionOperations.Annotate, Schema.Change(edit));

    /// <summary>All that it reads, it sees at one instant.</summary>
    /// <param name="isQuick">Chooses its lane.</param>
    public ValueTask<TResult> ReadAsync<TResult>(bool isQuick, Func<CollectionView, Task<TResult>> read) =>
        RunAsync(ViewRead<TResult>.Operation, new(this, isQuick, read));

    /// <summary>From within a read, and so in its lane. The key must cover this collection too.</summary>
    public ValueTask<TResult> ReadOtherAsync<TResult>(string collection, Func<CollectionView, Task<TResult>> read) =>
        ViewRead<TResult>.Operation.Run(
            runner.Authorize(call.Record, [call.Names[0], collection], Cancellation) with { Names = [collection] },
            new(this, IsQuick: true, read));

    private sealed record Reading<TResult>(QdrantCall Call, bool IsQuick, Func<CollectionView, Task<TResult>> Read);

    private sealed class ViewRead<TResult> : ComposedRead<Reading<TResult>, TResult>
    {
        public static UnaryOperation<Reading<TResult>, TResult> Operation { get; } = new ViewRead<TResult>().AsOperation();

        public override bool IsQuick(Reading<TResult> request) => request.IsQuick;

        public override Task<TResult> RunAsync(Reading<TResult> request, IShards shards, CancellationToken cancellation) =>
            request.Read(new CollectionView(request.Call, shards));
    }
}
