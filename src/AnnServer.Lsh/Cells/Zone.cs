using AnnServer.Lsh.Cells.Calibrating;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Cells;

/// <summary>
/// An index of the points that one grid suits. Points lie in cells, and the cells lie in regions. A point is known here by its
/// position, and positions follow the order of the cells, so that the codes which a query reads are close together.
/// </summary>
internal sealed class Zone(Grid grid, SketchSpace sketchSpace) : IDisposable
{
    private CodeList? _codes;
    private Buckets? _cells;
    private Buckets? _regions;
    private NativeBuffer<int>? _rows;

    public Grid Grid => grid;

    public SketchSpace SketchSpace => sketchSpace;

    /// <summary>The mean of the codes, from which sketches are measured.</summary>
    public float[] Mean { get; set; } = [];

    /// <summary>No point is further than this from its code.</summary>
    public double CodeError { get; set; }

    /// <summary>No code is further than this from the grid's origin.</summary>
    public double Radius { get; set; }

    /// <summary>By position.</summary>
    public CodeList Codes { get => _codes ?? throw Unbuilt(); set => _codes = value; }

    public Buckets Cells { get => _cells ?? throw Unbuilt(); set => _cells = value; }

    public Buckets Regions { get => _regions ?? throw Unbuilt(); set => _regions = value; }

    /// <summary>
    /// For each position, its row, counted from the segment's first. The bitwise complement of a row stands for all the rows in
    /// <see cref="Duplicates"/> under it.
    /// </summary>
    public NativeBuffer<int> Rows { get => _rows ?? throw Unbuilt(); set => _rows = value; }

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
        _codes?.Dispose();
        _cells?.Dispose();
        _regions?.Dispose();
        _rows?.Dispose();
        Positions?.Dispose();
    }

    private static InvalidOperationException Unbuilt() => new("The zone is still being built.");
}
