using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Cells.Building;

/// <summary>Compares up to 32 points at a time with a list of centres. Used by one thread.</summary>
internal sealed class Panel
{
    public const int Points = PanelProduct.Points;

    private readonly float[] _squaredNorms = new float[Points];
    private readonly int[] _best = new int[Points];
    private AlignedScratch<int> _pairs;
    private AlignedScratch<int> _products;
    private AlignedScratch<short> _wide;

    /// <summary>Writes, for each point, which of the chosen centres is nearest.</summary>
    public void FindNearest(
        CodeList codes, ReadOnlySpan<int> points, Centres centres, ReadOnlySpan<int> chosen, Span<int> nearest)
    {
        for (var first = 0; first < points.Length; first += Points)
        {
            var count = Multiply(codes, points[first..], centres, chosen);
            var products = MemoryMarshal.Cast<int, Vector<int>>(_products.Span);
            for (var lane = 0; lane < count; lane += Vector<int>.Count)
            {
                // A point's own norm is the same for every centre, and so is left out.
                Vector<int> least = Vector.Create(int.MaxValue);
                Vector<int> best = default;
                for (var i = 0; i < chosen.Length; i++)
                {
                    var product = products[(i * Points + lane) / Vector<int>.Count];
                    var score = Vector.Create(centres.SquaredNorms[chosen[i]] >> 1) - product;
                    best = Vector.ConditionalSelect(Vector.LessThan(score, least), Vector.Create(chosen[i]), best);
                    least = Vector.Min(least, score);
                }

                best.CopyTo(_best, lane);
            }

            _best.AsSpan(0, count).CopyTo(nearest[first..]);
        }
    }

    /// <summary>
    /// Writes, for each point of one cell, a second cell. A query that misses the point's own cell tends to lie along its
    /// residual there. So a cell is judged by its distance, plus how much the residual from it repeats that one (Sun, Simcha,
    /// Dopson, Guo and Kumar 2023, SOAR).
    /// </summary>
    /// <param name="codes">Of the points.</param>
    /// <param name="points">One cell's.</param>
    /// <param name="centres">Of all cells.</param>
    /// <param name="nearby">That cell, and then at least one other.</param>
    /// <param name="second">Receives a cell for each point.</param>
    public void FindSecond(CodeList codes, ReadOnlySpan<int> points, Centres centres, NearbyCells nearby, Span<int> second)
    {
        const float RepeatWeight = 1.5f;
        for (var first = 0; first < points.Length; first += Points)
        {
            var count = Multiply(codes, points[first..], centres, nearby.Cells);
            for (var lane = 0; lane < count; lane += Vector<int>.Count)
            {
                var own = Vector.MaxNative(Vector<float>.One, SquaredDistances(centres, nearby.Cells, 0, lane));
                var weight = Vector.Create(RepeatWeight / 4) / own;
                var least = Vector.Create(float.MaxValue);
                Vector<int> best = default;
                for (var i = 1; i < nearby.Cells.Length; i++)
                {
                    // By the law of cosines, this is twice the inner product of the two residuals.
                    var distance = SquaredDistances(centres, nearby.Cells, i, lane);
                    var repeat = distance + own - Vector.Create(nearby.SquaredGaps[i]);
                    var loss = distance + repeat * repeat * weight;
                    best = Vector.ConditionalSelect(Vector.LessThan(loss, least), Vector.Create(nearby.Cells[i]), best);
                    least = Vector.MinNative(least, loss);
                }

                best.CopyTo(_best, lane);
            }

            _best.AsSpan(0, count).CopyTo(second[first..]);
        }
    }

    /// <summary>Loads the first points, up to 32, multiplies them by the chosen centres, and returns their number.</summary>
    public int Multiply(CodeList codes, ReadOnlySpan<int> points, Centres centres, ReadOnlySpan<int> chosen)
    {
        var count = Math.Min(Points, points.Length);
        var wide = _wide.Resize(codes.Width);
        var pairs = MemoryMarshal.Cast<short, int>(wide);
        var panel = _pairs.Resize(pairs.Length * Points);
        for (var lane = 0; lane < count; lane++)
        {
            if (lane + Points < points.Length) codes.Fetch(points[lane + Points]);
            var code = codes[points[lane]];
            TensorPrimitives.ConvertChecked<sbyte, short>(code, wide);
            _squaredNorms[lane] = CodeDot.Compute(code, wide).SquaredNorm;
            for (var pair = 0; pair < pairs.Length; pair++) panel[pair * Points + lane] = pairs[pair];
        }

        var products = _products.Resize((chosen.Length + PanelProduct.CentresPerStep) * Points);
        PanelProduct.Compute(panel, centres.Pairs, chosen, products);
        return count;
    }

    /// <summary>After <see cref="Multiply"/>, writes one point's squared distance to each chosen centre.</summary>
    public void CopyDistances(int lane, Centres centres, ReadOnlySpan<int> chosen, Span<float> distances)
    {
        var products = _products.Span;
        for (var i = 0; i < chosen.Length; i++)
            distances[i] = _squaredNorms[lane] + centres.SquaredNorms[chosen[i]] - 2f * products[i * Points + lane];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<float> SquaredDistances(Centres centres, int[] chosen, int place, int lane)
    {
        var products = Vector.ConvertToSingle(Vector.Create<int>(_products.Span[(place * Points + lane)..]));
        return new Vector<float>(_squaredNorms, lane) + Vector.Create((float)centres.SquaredNorms[chosen[place]]) - 2 * products;
    }
}
