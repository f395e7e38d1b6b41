namespace AnnServer.Storage.Tests.Support;

internal static class Workload
{
    public static IEnumerable<Change> Fill(uint space, int count, int length, int version = 0) =>
        Enumerable.Range(0, count).Select(i => new Put(space, $"key-{i}", length, (version * count) + i));

    /// <summary>
    /// Overwrites and deletes among a few keys. At the tiny sizes each batch takes many log entries, over several pages.
    /// </summary>
    public static List<Change[]> Churn(int batches, int seed)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, batches).Select(_ => Enumerable.Range(0, 20).Select(_ => Next()).ToArray())];

        Change Next()
        {
            var space = (uint)random.Next(2);
            var key = $"key-{random.Next(20)}";
            return random.Next(5) == 0 ? new Delete(space, key) : new Put(space, key, random.Next(700), random.Next());
        }
    }
}
