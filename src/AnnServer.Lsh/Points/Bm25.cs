namespace AnnServer.Lsh.Points;

/// <summary>Okapi BM25, with its usual constants, for documents of some mean length.</summary>
internal readonly struct Bm25(double meanLength)
{
    public const double K1 = 1.2;
    public const double B = 0.75;

    public double MeanLength => meanLength;

    /// <summary>The inverse document frequency. Its logarithm has the same bits on every node of a cluster.</summary>
    public static double Idf(long documents, long frequency) =>
        PortableMath.Log(1 + (Math.Max(0, documents - frequency) + 0.5) / (frequency + 0.5));

    /// <summary>What a term adds to the score of a document that has it <paramref name="count"/> times.</summary>
    public double Score(double idf, int count, int length) =>
        idf * count * (K1 + 1) / (count + K1 * (1 - B + B * length / meanLength));
}
