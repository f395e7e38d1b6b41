namespace AnnServer.Files.Writing;

/// <summary>Writes points of one kind so that reading them gives the same points, bit for bit.</summary>
internal abstract class PointWriter : IDisposable
{
    /// <param name="bitCount">The dimension, if the data is bits.</param>
    public static PointWriter Create(FileFormat format, TextWriter output, int bitCount) => format switch
    {
        FileFormat.Jsonl => new JsonLinesWriter(output, bitCount),
        FileFormat.Csv => new TableWriter(output, ',', bitCount),
        FileFormat.Tsv => new TableWriter(output, '\t', bitCount),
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
