namespace AnnServer.Lsh.Encoding;

/// <summary>
/// Converts between a query's distances and the chords that stand for them in an embedding: a distance is the offset plus the
/// scale times the chord, or times its square. Rounding may have moved a chord by the slack.
/// </summary>
internal readonly record struct ChordScale(double Scale, double Offset, bool IsSquared, double Slack)
{
    public double ToDistance(double chord) => Offset + Scale * (IsSquared ? chord * chord : chord);

    public double ToChord(double distance) => IsSquared ? Math.Sqrt(Math.Max(0, (distance - Offset) / Scale)) : distance / Scale;

    /// <summary>For chords that are counted in this unit.</summary>
    public ChordScale In(double unit) => new(Scale * (IsSquared ? unit * unit : unit), Offset, IsSquared, Slack / unit);
}
