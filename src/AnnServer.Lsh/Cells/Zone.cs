using AnnServer.Lsh.Cells.Calibrating;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Cells;

/// <summary>
/// An index of the points that one grid suits. Points lie in cells, and the cells lie in regions. A point is known here by its
/// position, and positions follow the order of the cells, so that the codes which a query reads are close together. Its
/// builder sets the parts one by one, before any query can see it.
/// </summary>
internal sealed class Zone(Grid grid, SketchSpace sketchSpace) : IDisposable
{
    public Grid Grid => grid;

    public SketchSpace SketchSpace => sketchSpace;

    /// <summary>The mean of the codes, from which sketches are measured.</summary>
    public float[] Mean { get; set; } = [];

    /// <summary>No point is further than this from its code.</summary>
    public double CodeError { get; set; }

    /// <summary>No code is further than this from the grid's origin.</summary>
    public double Radius { get; set; }

    /// <summary>By position.</summary>
    public CodeList Codes { get; set; } = null!;

    public Buckets Cells { get; set; } = null!;

    public Buckets Regions { get; set; } = null!;

    /// <summary>
    /// For each position, its row, counted from the segment's first. The bitwise complement of a row stands for all the rows in
    /// <see cref="Duplicates"/> under it.
    /// </summary>
    public NativeBuffer<int> Rows { get; set; } = null!;

    /// <summary>The rows that hold one and the same vector, under the first of them. The segment's zones share this.</summary>
    public required IReadOnlyDictionary<int, int[]> Duplicates { get; init; }

    /// <summary>For each of the segment's rows, 1 more than its position here, or 0. Only a large zone has it.</summary>
    public NativeBuffer<int>? Positions { get; set; }

    /// <summary>Null if the zone is so small that every query sweeps it.</summary>
    public EffortTable? Efforts { get; set; }

    public int Count => Codes.Count;

    public long Bytes => Codes.Bytes + Cells.Bytes + Regions.Bytes + Rows.Bytes + (Positions?.Bytes ?? 0)
        + grid.Width * (sizeof(double) + sizeof(float));

    /// <summary>Also for a zone whose build has failed halfway.</summary>
    public void Dispose()
    {
        Codes?.Dispose();
        Cells?.Dispose();
        Regions?.Dispose();
        Rows?.Dispose();
        Positions?.Dispose();
    }
}
