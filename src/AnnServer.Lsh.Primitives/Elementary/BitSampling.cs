namespace AnnServer.Lsh.Elementary;

/// <summary>A hash is one coordinate, drawn with replacement (Indyk and Motwani 1998). A byte's highest bit is first.</summary>
internal sealed record BitSampling(int Bits) : ElementaryFamily
{
    public override bool IsBinary => true;

    public override double Collision(double distance) => Math.Clamp(1 - distance / Bits, 0, 1);

    public override double Cost(double pointBytes) => 1;

    public override ElementaryHashes Draw(int count, SeededRandom random)
    {
        var coordinates = new int[count];
        foreach (ref var coordinate in coordinates.AsSpan()) coordinate = random.NextBelow(Bits);
        return (point, values) =>
        {
            for (var i = 0; i < coordinates.Length; i++)
                values[i] = (uint)point[coordinates[i] >> 3] >> (~coordinates[i] & 7) & 1;
        };
    }
}
