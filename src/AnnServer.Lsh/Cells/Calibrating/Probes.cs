using System.Numerics.Tensors;
using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Cells.Calibrating;

/// <summary>A query that a zone is calibrated on.</summary>
/// <param name="Coordinates">In the zone's grid.</param>
/// <param name="Excluded">A position that it must not find, or -1.</param>
/// <param name="HiddenCells">Nor may it find the points of this many nearest cells, as under a filter against the query.</param>
internal sealed record Probe(float[] Coordinates, int Excluded = -1, int HiddenCells = 0);

/// <summary>Makes one zone's probes from the stored points that had no say in its cells.</summary>
internal sealed class Probes
{
    private const int HiddenCells = 4;
    private const int PerSort = 64;

    private readonly Zone _zone;
    private readonly bool _hasUnitQueries;
    private readonly List<float[]> _vectors = [];

    public Probes(Zone zone, EmbeddedRows rows, int[] heldOut)
    {
        _zone = zone;
        _hasUnitQueries = rows.Embedding.Space.Metric != Metric.Euclidean;
        List<Probe> usual = [];
        foreach (var position in heldOut.OrderBy(position => SeededRandom.Mix((ulong)position)))
        {
            var row = zone.Rows.Span[position];
            if (rows.CopyAsQuery(row < 0 ? ~row : row) is not { Length: > 0 } vector) continue;
            if (_hasUnitQueries) TensorPrimitives.Multiply(vector, (float)zone.Grid.ScaleOf(vector), vector);
            _vectors.Add(vector);
            usual.Add(At(vector) with { Excluded = position });
        }

        Usual = [.. usual];
    }

    /// <summary>The points themselves, in a random order. They stand for queries that are like the data.</summary>
    public Probe[] Usual { get; }

    /// <summary>Points whose neighbourhoods are filtered out.</summary>
    public Probe[] Hidden() => [.. Usual.Take(PerSort).Select(probe => probe with { HiddenCells = HiddenCells })];

    /// <summary>Several sorts of queries that are unlike the data.</summary>
    public IEnumerable<Probe[]> Unusual()
    {
        var count = Math.Min(PerSort, _vectors.Count);
        var mean = new float[_vectors[0].Length];
        foreach (var vector in _vectors) TensorPrimitives.MultiplyAdd(vector, 1f / _vectors.Count, mean, mean);

        // The first lie halfway between two points. The second lie as far from the mean as points do, as a new cluster's would.
        yield return Blends(weight: 0.5f);
        yield return Blends(weight: MathF.Sqrt(0.5f));
        var random = SeededRandom.ForSampling();
        yield return [.. _vectors.Take(count).Select(vector => At(Scrambled(vector, mean, random)))];

        Probe[] Blends(float weight) => [.. Enumerable.Range(0, count).Select(i =>
        {
            var first = _vectors[i];
            var second = _vectors[(i + _vectors.Count / 2) % _vectors.Count];
            return At([.. mean.Select((middle, j) => middle + weight * (first[j] + second[j] - 2 * middle))]);
        })];
    }

    /// <summary>As far from the mean as the vector is, but in a direction that owes nothing to the data's shape.</summary>
    private static float[] Scrambled(float[] vector, float[] mean, SeededRandom random)
    {
        var deviation = TensorPrimitives.Distance<float>(vector, mean) / Math.Sqrt(mean.Length);
        return Array.ConvertAll(mean, middle => middle + (float)(deviation * random.NextNormal()));
    }

    private Probe At(float[] vector)
    {
        var coordinates = new float[_zone.Grid.Width];
        var scale = _hasUnitQueries ? Frame.ScaleOf(Metric.Cosine, vector) : 1;
        _zone.Grid.Place(vector, scale, coordinates);
        return new(coordinates);
    }
}
