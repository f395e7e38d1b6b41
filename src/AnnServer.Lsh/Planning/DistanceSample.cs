using AnnServer.Lsh.Points;

namespace AnnServer.Lsh.Planning;

/// <summary>The distances between some points, in bins that are finest among the smallest, which cause most collisions.</summary>
internal sealed class DistanceSample
{
    private readonly List<(double Distance, double Share)> _bins = [];

    public DistanceSample(List<double> distances)
    {
        distances.Sort();
        for (var start = 0; start < distances.Count;)
        {
            var length = Math.Min(1 + start / 8, distances.Count - start);
            _bins.Add((distances[start + length / 2], (double)length / distances.Count));
            start += length;
        }
    }

    public double Largest => _bins.Count == 0 ? 0 : _bins[^1].Distance;

    /// <summary>As many points of this size as can all be compared in a few hundredths of a second.</summary>
    public static int AffordablePoints(double pointBytes) => (int)Math.Clamp(Math.Sqrt(256e6 / (1 + pointBytes)), 8, 512);

    /// <summary>Between each point and each of the others, or else between all the pairs of points.</summary>
    public static DistanceSample Between(PointSpace space, byte[][] points, byte[][]? others = null)
    {
        var computer = new DistanceComputer();
        var distances = new List<double>();
        for (var i = 0; i < points.Length; i++)
        {
            computer.Load(space, new(points[i]));
            foreach (var other in others ?? points.AsSpan(0, i)) distances.Add(computer.Distance(new(other)));
        }

        return new(distances);
    }

    public double Mean(Func<double, double> ofDistance) => _bins.Sum(bin => bin.Share * ofDistance(bin.Distance));
}
