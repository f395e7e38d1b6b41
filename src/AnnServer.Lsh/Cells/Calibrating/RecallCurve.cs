namespace AnnServer.Lsh.Cells.Calibrating;

/// <summary>
/// The recall of some probes at each reach or margin, for one k and one width of the sketches' gate. It holds only whole counts,
/// so the order in which threads add probes does not matter.
/// </summary>
internal sealed class RecallCurve(int k)
{
    private const int Bins = 512;

    /// <summary>Past 1 the bins widen, since only data of few dimensions need such values.</summary>
    private const float MostNeed = 64;

    // For each bin, how much it adds to the sum over the probes of their hits, and of the squares of those.
    private readonly long[] _hits = new long[Bins + 1];
    private readonly long[] _squares = new long[Bins + 1];
    private int _probes;

    /// <summary>Takes what each found neighbour needs, in ascending order. Safe from any thread.</summary>
    public void Add(ReadOnlySpan<float> needs)
    {
        lock (_hits)
        {
            _probes++;
            for (var i = 0; i < needs.Length; i++)
            {
                var bin = (int)MathF.Ceiling(Bins * Math.Min(1, Compress(needs[i]) / Compress(MostNeed)));
                _hits[bin]++;
                _squares[bin] += 2 * i + 1;
            }
        }
    }

    /// <summary>The least value at which the recall, less one standard error, is enough. Null if there is none.</summary>
    public float? LeastNeed(double recall)
    {
        double hits = 0;
        double squares = 0;
        for (var bin = 0; bin <= Bins && _probes > 0; bin++)
        {
            hits += _hits[bin];
            squares += _squares[bin];
            var mean = hits / _probes;
            var standardError = Math.Sqrt(Math.Max(0, squares / _probes - mean * mean) / _probes);
            if (mean - standardError >= recall * k) return Expand(bin * Compress(MostNeed) / Bins);
        }

        return null;
    }

    private static float Compress(float need) => need / (1 + need);

    private static float Expand(float compressed) => compressed / (1 - compressed);
}
