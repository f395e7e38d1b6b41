namespace AnnServer.Tests.Documents;

/// <summary>Short ways to write the parts of a Write.</summary>
internal static class Changes
{
    public static Selector WithIds(params IEnumerable<string> ids) => new() { Ids = new() { Ids = { ids } } };

    public static Selector Matching(Filter filter) => new() { Filter = filter };

    public static Change Upsert(params IEnumerable<Point> points) => new() { Upsert = new() { Points = { points } } };

    public static Change Delete(Selector points) => new() { Delete = points };

    public static Change Set(Selector points, string key, object value) =>
        new() { Patch = new() { Points = points, SetMetadata = { [key] = Value(value) } } };
}
