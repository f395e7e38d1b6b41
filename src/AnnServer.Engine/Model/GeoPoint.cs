namespace AnnServer.Engine.Model;

/// <summary>A place on the Earth, in degrees.</summary>
internal readonly record struct GeoPoint(double Lat, double Lon)
{
    /// <summary>The mean radius. Treating the Earth as this sphere is wrong by at most about 0.5%.</summary>
    public const double EarthRadiusMetres = 6_371_008.8;

    public bool IsValid => Lat is >= -90 and <= 90 && Lon is >= -180 and <= 180;

    /// <summary>It is inside if it lies on an edge, or if a line due east from it crosses an odd number of edges.</summary>
    public bool IsWithin(IReadOnlyList<GeoPoint> corners)
    {
        var isInside = false;
        for (var i = 0; i < corners.Count; i++)
        {
            var from = corners[i];
            var to = corners[(i + 1) % corners.Count];
            var side = (to.Lon - from.Lon) * (Lat - from.Lat) - (to.Lat - from.Lat) * (Lon - from.Lon);
            if (side == 0 && (Lat - from.Lat) * (Lat - to.Lat) <= 0 && (Lon - from.Lon) * (Lon - to.Lon) <= 0) return true;
            if (from.Lat > Lat != to.Lat > Lat && side > 0 == to.Lat > from.Lat) isInside = !isInside;
        }
        return isInside;
    }

    /// <summary>Along a great circle, by the haversine formula.</summary>
    public double MetresTo(GeoPoint other)
    {
        var north = double.SinPi((other.Lat - Lat) / 360);
        var east = double.SinPi((other.Lon - Lon) / 360);
        var haversine = north * north + double.CosPi(Lat / 180) * double.CosPi(other.Lat / 180) * east * east;
        return 2 * EarthRadiusMetres * Math.Asin(Math.Min(1, Math.Sqrt(haversine)));
    }
}
