namespace AnnServer.Lsh.Hashing;

/// <summary>
/// L tables of k concatenated hashes from one family, before any seed is drawn. Every bucket has a whole-number cost for a
/// query, the sum over its hashes; probing to a level visits the buckets of all tables that cost no more than that.
/// </summary>
internal abstract record HashFamily(int Tables, int Hashes)
{
    public abstract FamilyKind Kind { get; }

    /// <summary>In the frame's units; 0 for a family without one.</summary>
    public virtual double BucketWidth => 0;

    /// <summary>Whether a hash reads only a vector's direction from the centre.</summary>
    public abstract bool IsAngular { get; }

    /// <summary>The bits that tell one table's buckets apart.</summary>
    public abstract int KeyBits { get; }

    public abstract MissTable Misses { get; }

    /// <summary>The one number that collisions depend on, for two points at this distance and with these norms.</summary>
    public abstract double Separation(double distance, double norm, double otherNorm);

    /// <summary>The largest separation from a query of any point within the radius whose norm is in the range.</summary>
    public abstract double WorstSeparation(double radius, double queryNorm, NormRange norms);

    /// <summary>Roughly what hashing one vector costs, in scanned entries.</summary>
    public abstract double HashingCost(int dimension);

    public abstract Hasher Draw(int dimension, int slotBits, ulong seed);

    /// <param name="unit">The frame's, in the units of the points.</param>
    /// <param name="seed">What it was drawn with.</param>
    public virtual ActiveIndex Describe(double unit, ulong seed) => new(Kind, Tables, Hashes, BucketWidth * unit, seed);

    protected static double ProjectionCost(int outputs, int dimension) => outputs * (5 + dimension / 20.0);
}

internal readonly record struct NormRange(double Least, double Most)
{
    public static NormRange Empty => new(double.PositiveInfinity, 0);

    public NormRange With(NormRange other) => new(Math.Min(Least, other.Least), Math.Max(Most, other.Most));
}

/// <summary>A family whose separation is the chord between two directions, from 0 to 2.</summary>
internal abstract record AngularFamily(int Tables, int Hashes) : HashFamily(Tables, Hashes)
{
    public const double MaxChord = 2;

    /// <summary>Covers hashing in fixed point, which turns a vector by about 0.003.</summary>
    private const double RoundingChord = 0.007;

    public override bool IsAngular => true;

    public override double Separation(double distance, double norm, double otherNorm)
    {
        var squared = (distance * distance - (norm - otherNorm) * (norm - otherNorm)) / (norm * otherNorm);

        // A point at the centre has no direction, and the quotient is then not a number.
        return squared < MaxChord * MaxChord ? Math.Sqrt(Math.Max(squared, 0)) : MaxChord;
    }

    public override double WorstSeparation(double radius, double queryNorm, NormRange norms)
    {
        // The angle is widest where the line from the centre just touches the ball, or else at the nearest stored norm.
        var tangent = Math.Sqrt(Math.Max(0, queryNorm * queryNorm - radius * radius));
        return Separation(radius, Math.Min(Math.Max(tangent, norms.Least), norms.Most), queryNorm) + RoundingChord;
    }
}
