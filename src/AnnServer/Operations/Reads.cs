using AnnServer.Access;
using AnnServer.Admission;
using AnnServer.Engine.Api;

namespace AnnServer.Operations;

/// <summary>Makes an operation of one of the engine's reads. It needs a read key for the one collection that it names.</summary>
internal static class Reads
{
    public static UnaryOperation<TRequest, TResult> AsOperation<TRequest, TResult>(this ShardRead<TRequest, TResult> read) => new(
        Role.Read,
        Scope.Named,
        request => read.IsQuick(request) ? Lane.SmallReads : Lane.Batches,
        (call, request) => call.Collections.ReadAsync(call.Collection, read, request, call.Cancellation));

    public static UnaryOperation<TRequest, TResult> AsOperation<TRequest, TResult>(this ComposedRead<TRequest, TResult> read) =>
        new(
        Role.Read,
        Scope.Named,
        request => read.IsQuick(request) ? Lane.SmallReads : Lane.Batches,
        (call, request) => call.Collections.ReadAsync(call.Collection, read, request, call.Cancellation));

    public static StreamOperation<TRequest, TItem> AsOperation<TRequest, TItem>(this ShardScan<TRequest, TItem> scan) => new(
        Role.Read,
        Scope.Named,
        Lane.Streams,
        (call, request) => call.Collections.StreamAsync(call.Collection, scan, request, call.Cancellation));
}
