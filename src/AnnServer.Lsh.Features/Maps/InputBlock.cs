using System.Numerics;
using System.Runtime.InteropServices;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Features.Maps;

/// <summary>
/// A few prepared inputs, which stay in the processor's cache while every bank passes over them, and the banks' scratch.
/// </summary>
internal sealed class InputBlock(Side side)
{
    public const int MaxRows = 8 * TiledProjection.TileRows;

    private readonly Tiles<float> _floats = new();
    private readonly Tiles<double> _doubles = new();
    private byte[][] _points = [];
    private Scratch<double> _cells;
    private Scratch<uint> _integers;

    public Side Side => side;

    public int Count => _points.Length;

    public Span<double> Cells(int length) => _cells.Resize(length);

    public Span<uint> Integers(int length) => _integers.Resize(length);

    public void Load(IEnumerable<byte[]> points)
    {
        _points = [.. points];
        _floats.IsCurrent = _doubles.IsCurrent = false;
    }

    public ReadOnlySpan<byte> Point(int row) => _points[row];

    public ReadOnlySpan<float> Vector(int row) => MemoryMarshal.Cast<byte, float>(Point(row));

    /// <summary>One row of <see cref="TiledProjection.Stride"/> outputs for each input, valid until the next call.</summary>
    public Span<float> ProjectInFloats(TiledProjection projection) => _floats.Project(this, projection);

    /// <inheritdoc cref="ProjectInFloats"/>
    public Span<double> Project(TiledProjection projection) => _doubles.Project(this, projection);

    private sealed class Tiles<T>
        where T : unmanaged, INumberBase<T>
    {
        private const int Rows = TiledProjection.TileRows;

        private Scratch<T> _tiles;
        private Scratch<T> _outputs;

        public bool IsCurrent { get; set; }

        public Span<T> Project(InputBlock block, TiledProjection projection)
        {
            var paddedRows = (block.Count + Rows - 1) / Rows * Rows;
            if (!IsCurrent) Interleave(block, _tiles.Resize(paddedRows * block.Vector(0).Length));
            projection.Apply(_tiles.Span, _outputs.Resize(paddedRows * projection.Stride));
            return _outputs.Span;
        }

        private void Interleave(InputBlock block, Span<T> tiles)
        {
            for (var row = 0; row < block.Count; row++)
            {
                var vector = block.Vector(row);
                var lane = tiles[(row / Rows * Rows * vector.Length + row % Rows)..];
                for (var i = 0; i < vector.Length; i++) lane[i * Rows] = T.CreateTruncating(vector[i]);
            }

            IsCurrent = true;
        }
    }
}
