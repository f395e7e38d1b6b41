using Google.Protobuf;

namespace AnnServer.Client.Internal;

internal static class Batches
{
    /// <summary>
    /// Cuts the items of a repeated field into the fewest runs that keep to both limits. An item that is too large by itself goes
    /// alone, and no items make one empty run, so that the server always gets to say what is wrong.
    /// </summary>
    public static IEnumerable<List<T>> Split<T>(IEnumerable<T> items, Func<T, int> sizeOf, long maxCount, long maxBytes)
    {
        var batch = new List<T>();
        var bytes = 0L;
        foreach (var item in items)
        {
            // The field's tag takes one byte.
            var size = 1 + sizeOf(item);
            if (batch.Count > 0 && (batch.Count >= maxCount || bytes + size > maxBytes))
            {
                yield return batch;
                batch = [];
                bytes = 0;
            }

            batch.Add(item);
            bytes += size;
        }

        yield return batch;
    }

    public static int SizeOfId(string id) => CodedOutputStream.ComputeStringSize(Messages.CheckId(id));
}
