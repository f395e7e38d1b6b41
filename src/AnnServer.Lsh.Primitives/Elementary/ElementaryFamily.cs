namespace AnnServer.Lsh.Elementary;

/// <summary>Single hashes of a stored point, whose chance of a collision has a closed form in the distance alone.</summary>
internal abstract record ElementaryFamily
{
    /// <summary>Whether every value is 0 or 1.</summary>
    public virtual bool IsBinary => false;

    public abstract double Collision(double distance);

    /// <summary>What to add to a distance from this point, to cover the rounding in its hashes.</summary>
    public virtual double Rounding(ReadOnlySpan<byte> point) => 0;

    /// <summary>Roughly what one hash of a point of this size takes, in nanoseconds.</summary>
    public abstract double Cost(double pointBytes);

    /// <summary>Draws independent hashes. The first ones do not depend on how many are drawn.</summary>
    public abstract ElementaryHashes Draw(int count, SeededRandom random);
}

/// <summary>Writes one value for each hash that was drawn. Safe from any thread.</summary>
internal delegate void ElementaryHashes(ReadOnlySpan<byte> point, Span<uint> values);
