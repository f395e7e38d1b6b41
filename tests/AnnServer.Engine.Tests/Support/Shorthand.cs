using AnnServer.Engine.Model;

namespace AnnServer.Engine.Tests.Support;

/// <summary>The commonest calls, without their wrappers.</summary>
internal static class Shorthand
{
    public static IReadOnlyList<Point> Get(
        this Collection collection, IReadOnlyList<string> ids, CancellationToken cancellation) =>
        collection.Get(new GetRequest(ids), cancellation);

    public static Task<long> DeleteAsync(this Collection collection, IReadOnlyList<string> ids, CancellationToken cancellation) =>
        collection.DeleteAsync(new Selector(ids), cancellation);

    public static Task<long> DeleteAsync(this Collection collection, Filter filter, CancellationToken cancellation) =>
        collection.DeleteAsync(new Selector(Filter: filter), cancellation);

    public static async Task<long> PatchAsync(this Collection collection, Mutation.Patch patch, CancellationToken cancellation) =>
        (await collection.Writer.ApplyAsync(patch, mark: null, cancellation))[0];

    private static async Task<long> DeleteAsync(this Collection collection, Selector points, CancellationToken cancellation) =>
        (await collection.Writer.ApplyAsync(new Mutation.Delete(points), mark: null, cancellation))[0];
}
