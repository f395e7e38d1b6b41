using AnnServer.Access;
using AnnServer.Admission;
using AnnServer.Engine.Api.Reads;
using AnnServer.Engine.Backup;
using AnnServer.Engine.Model;
using AnnServer.Engine.Reading;
using AnnServer.Lsh;

namespace AnnServer.Operations;

/// <summary>Operations on whole collections.</summary>
internal static class CollectionOperations
{
    public static UnaryOperation<CollectionSettings, CollectionInfo> Create { get; } =
        new(Role.Admin, Scope.Named, _ => Lane.Writes, CreateAsync) { AddsData = true };

    public static UnaryOperation<Nothing, CollectionInfo> Describe { get; } =
        new(Role.Read, Scope.Named, _ => Lane.SmallReads, DescribeAsync);

    /// <summary>Any key may ask, and sees only its own collections.</summary>
    public static UnaryOperation<Nothing, IReadOnlyList<CollectionInfo>> List { get; } =
        new(Role.Read, Scope.None, _ => Lane.SmallReads, ListAsync);

    public static UnaryOperation<IndexUpdate, CollectionInfo> UpdateIndex { get; } =
        new(Role.Admin, Scope.Named, _ => Lane.Writes, UpdateIndexAsync) { Cost = CostOfTables };

    public static UnaryOperation<Nothing, CollectionSettings> GetSettings { get; } = new(
        Role.Read, Scope.Named, _ => Lane.SmallReads,
        (call, _) => call.Collections.SettingsOfAsync(call.Collection, call.Cancellation));

    /// <summary>Its request makes the new annotation from the settings. Given its own result, it must change nothing.</summary>
    public static UnaryOperation<Func<CollectionSettings, byte[]>, Nothing> Annotate { get; } =
        new(Role.Admin, Scope.Named, _ => Lane.Writes, AnnotateAsync);

    public static UnaryOperation<InspectRequest, IndexReport> InspectIndex { get; } =
        InspectRead.Instance.AsOperation() with { ShowsEveryPoint = true };

    /// <summary>An alias decides what other keys reach, so the key must cover all collections.</summary>
    public static UnaryOperation<IReadOnlyList<AliasChange>, Nothing> UpdateAliases { get; } =
        new(Role.Admin, Scope.All, _ => Lane.Writes, UpdateAliasesAsync);

    public static UnaryOperation<Nothing, Nothing> Drop { get; } = new(Role.Admin, Scope.Named, _ => Lane.Writes, DropAsync);

    public static StreamOperation<Nothing, ReadOnlyMemory<byte>> Backup { get; } =
        new(Role.Read, Scope.Named, Lane.Streams, BackupAsync) { ShowsEveryPoint = true };

    /// <summary>The backup itself names the collections, so the key must cover all.</summary>
    public static UploadOperation<RestoreRequest, IReadOnlyList<CollectionInfo>> Restore { get; } =
        new(Role.Admin, Scope.All, RestoreAsync) { AddsData = true };

    private static ValueTask<CollectionInfo> CreateAsync(OperationCall call, CollectionSettings settings) =>
        call.Collections.CreateAsync(call.Names[0], settings, call.Cancellation);

    private static async ValueTask<CollectionInfo> DescribeAsync(OperationCall call, Nothing request) =>
        call.AsSeen(await call.Collections.DescribeAsync(call.Collection, call.Cancellation));

    private static async ValueTask<IReadOnlyList<CollectionInfo>> ListAsync(OperationCall call, Nothing request)
    {
        var all = await call.Collections.ListAsync(call.Cancellation);
        return [.. all.Where(call.MaySee).Select(call.AsSeen)];
    }

    private static ValueTask<CollectionInfo> UpdateIndexAsync(OperationCall call, IndexUpdate update) =>
        call.Collections.UpdateIndexAsync(call.Collection, update, call.Cancellation);

    private static async ValueTask<Nothing> UpdateAliasesAsync(OperationCall call, IReadOnlyList<AliasChange> changes)
    {
        await call.Collections.UpdateAliasesAsync(changes, call.Cancellation);
        return default;
    }

    // An update that loses a race does nothing, so this goes on until it finds its change in place.
    private static async ValueTask<Nothing> AnnotateAsync(OperationCall call, Func<CollectionSettings, byte[]> change)
    {
        while (true)
        {
            var settings = await call.Collections.SettingsOfAsync(call.Collection, call.Cancellation);
            var changed = change(settings);
            if (settings.Annotation.Span.SequenceEqual(changed)) return default;
            await call.Collections.AnnotateAsync(call.Collection, new(settings.Annotation, changed), call.Cancellation);
        }
    }

    private static IAsyncEnumerable<ReadOnlyMemory<byte>> BackupAsync(OperationCall call, Nothing request) =>
        call.Collections.BackupAsync([.. call.Names.Select(call.Refer)], call.Cancellation);

    private static async ValueTask<Nothing> DropAsync(OperationCall call, Nothing request)
    {
        await call.Collections.DropAsync(call.Names[0], call.Cancellation);
        return default;
    }

    private static ValueTask<IReadOnlyList<CollectionInfo>> RestoreAsync(OperationCall call, RestoreRequest request) =>
        call.Collections.RestoreAsync(request, call.Cancellation);

    // The engine refuses more tables than the most, with an error that says so.
    private static long CostOfTables(IndexUpdate update, CollectionInfo[] collections) =>
        update.Index.Tables <= IndexOptions.MaxTables
            ? collections[0].PointCount * Headroom.TableBytes(collections[0], update.Vector, update.Index.Tables)
            : 0;
}
