namespace AnnServer.Engine.Model;

/// <summary>A place on the Earth, in degrees.</summary>
internal readonly record struct GeoPoint(double Lat, double Lon)
{
    /// <summary>The mean radius. Treating the Earth as this sphere is wrong by at most about 0.5%.</summary>
    public const double EarthRadiusMetres = 6_371_008.8;

    public bool IsValid => Lat is >= -90 and <= 90 && Lon is >= -180 and <= 180;

    /// <summary>Along a great circle, by the haversine formula.</summary>
    public double MetresTo(GeoPoint other)
    {
        var north = double.SinPi((other.Lat - Lat) / 360);
        var east = double.SinPi((other.Lon - Lon) / 360);
        var haversine = north * north + double.CosPi(Lat / 180) * double.CosPi(other.Lat / 180) * east * east;
        return 2 * EarthRadiusMetres * Math.Asin(Math.Min(1, Math.Sqrt(haversine)));
    }
}
