using System.Numerics.Tensors;
using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Cells.Calibrating;

/// <summary>Makes the queries that a zone is calibrated on.</summary>
internal static class Probes
{
    /// <summary>Stored points that had no say in the cells, in a random order. They stand for queries that are like the data.</summary>
    public static Probe[] Usual(Zone zone, EmbeddedRows rows, int[] heldOut)
    {
        List<Probe> probes = [];
        foreach (var position in heldOut.OrderBy(position => SeededRandom.Mix((ulong)position)))
        {
            var row = zone.Rows.Span[position];
            if (rows.CopyAsQuery(row < 0 ? ~row : row) is not { Length: > 0 } vector) continue;
            var coordinates = new float[zone.Grid.Width];
            zone.Grid.Place(vector, zone.Grid.ScaleOf(vector), coordinates);
            probes.Add(new(coordinates, position));
        }

        return [.. probes];
    }

    /// <summary>Blends of two points, as far from the mean as points are. They lie between the clusters.</summary>
    public static Probe[] Blends(Probe[] usual, int count)
    {
        var mean = new float[usual[0].Coordinates.Length];
        foreach (var probe in usual) TensorPrimitives.MultiplyAdd(probe.Coordinates, 1f / usual.Length, mean, mean);
        return [.. Enumerable.Range(0, Math.Min(count, usual.Length)).Select(i =>
        {
            var first = usual[i].Coordinates;
            var second = usual[(i + usual.Length / 2) % usual.Length].Coordinates;
            return new Probe([.. mean.Select((middle, j) => middle + (first[j] + second[j] - 2 * middle) / MathF.Sqrt(2))], -1);
        })];
    }
}
