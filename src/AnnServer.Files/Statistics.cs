namespace AnnServer.Files;

internal static class Statistics
{
    /// <summary>The commonest value; of equally common ones, the first. The default if there are none.</summary>
    public static T? Mode<T>(IEnumerable<T> values)
        where T : notnull => values.CountBy(value => value).DefaultIfEmpty().MaxBy(entry => entry.Value).Key;
}
