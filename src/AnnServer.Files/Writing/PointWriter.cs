namespace AnnServer.Files.Writing;

/// <summary>Writes one collection's points so that reading them gives the same points, bit for bit.</summary>
internal abstract class PointWriter : IDisposable
{
    /// <param name="bitCount">The dimension, if the data is bits.</param>
    /// <param name="named">All the named vectors that a point may have.</param>
    public static PointWriter Create(
        FileFormat format, TextWriter output, int bitCount, params IReadOnlyList<NamedVector> named) => format switch
        {
            FileFormat.Jsonl => new JsonLinesWriter(output, bitCount, named),
            FileFormat.Csv => new TableWriter(output, ',', bitCount, named),
            FileFormat.Tsv => new TableWriter(output, '\t', bitCount, named),
            _ => throw new ArgumentOutOfRangeException(nameof(format)),
        };

    public abstract void Write(Point point);

    /// <summary>Writes whatever had to wait for the last point.</summary>
    public virtual void Complete(CancellationToken stop)
    {
    }

    public virtual void Dispose()
    {
    }
}
