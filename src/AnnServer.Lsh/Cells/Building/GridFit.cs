using System.Numerics.Tensors;
using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Cells.Building;

/// <summary>A grid for most of some rows. The outliers are left out, since they would coarsen it for all the others.</summary>
internal sealed record GridFit(Grid Grid, int[] Inliers, int[] Outliers)
{
    /// <summary>A row is an outlier if its largest coordinate is this many times what nine in ten rows stay within.</summary>
    private const float OutlierRatio = 2.5f;

    /// <summary>A grid of whole numbers is used if it leaves out no more than one row in this many.</summary>
    private const int RowsPerMisfit = 64;

    /// <param name="rows">Those that leave the archive meanwhile are in neither list.</param>
    /// <param name="extents">Working memory, with a place for each row of the range.</param>
    /// <returns>Null if no row could be read.</returns>
    public static GridFit? Of(EmbeddedRows rows, float[] extents)
    {
        var sampleSize = Math.Clamp((1 << 18) / rows.Embedding.Dimension, 64, 1024);
        var sampled = SeededRandom.ForSampling().Sample(rows.Source.Rows, sampleSize);
        float[][] sample = [.. sampled.Select(rows.Copy).OfType<float[]>()];
        if (sample.Length == 0) return null;

        var metric = Frame.MetricOf(rows.Embedding);
        if (metric == Metric.Euclidean && WholeGrid(sample) is { } whole)
        {
            rows.VisitAll(() => (row, vector) => extents[row] = whole.HoldsExactly(vector) ? 0 : 1);
            var fit = Divide(whole, rows.Source.Rows, extents, limit: 0);
            if (fit.Outliers.Length <= fit.Inliers.Length / RowsPerMisfit) return fit;
        }

        var (centre, unit) = Frame.FitCentre(metric, sample);
        return Stretched(new Grid(centre, unit, IsNormalised: metric == Metric.Cosine), rows, extents);
    }

    /// <summary>Chooses the step at which the inliers just fit.</summary>
    private static GridFit Stretched(Grid rough, EmbeddedRows rows, float[] extents)
    {
        rows.VisitAll(() =>
        {
            var coordinates = new float[rough.Width];
            return (row, vector) =>
            {
                rough.Place(vector, rough.ScaleOf(vector), coordinates);
                extents[row] = Rounding.LargestMagnitude(coordinates);
            };
        });

        var usual = SeededRandom.ForSampling().Sample(rows.Source.Rows, 1024)
            .Select(row => extents[row]).Where(extent => extent > 0 && float.IsFinite(extent)).Order().ToArray();
        var limit = usual.Length > 0 ? Math.Min(OutlierRatio * usual[usual.Length * 9 / 10], float.MaxValue) : 0;
        var fit = Divide(rough, rows.Source.Rows, extents, limit);
        var widest = Math.Max(1e-6, fit.Inliers.Select(row => extents[row]).DefaultIfEmpty().Max());
        return fit with { Grid = rough with { Step = rough.Step * widest / Grid.HalfWidth } };
    }

    /// <summary>Pixels and SIFT descriptors are whole numbers that span at most 256 values.</summary>
    private static Grid? WholeGrid(float[][] sample)
    {
        var least = sample.Min(vector => TensorPrimitives.Min<float>(vector));
        var most = sample.Max(vector => TensorPrimitives.Max<float>(vector));
        if (Math.Abs(least) > 1 << 20 || most - least > 255) return null;
        if (!sample.All(vector => Rounding.AreWholeBetween(vector, least, most))) return null;

        // The rows that were not sampled most likely stay within the range of an unsigned or a signed byte.
        var middle = least >= 0 && most <= 255 ? 128 : least >= -128 && most <= 127 ? 0 : MathF.Ceiling((least + most) / 2);
        return new([.. sample[0].Select(_ => (double)middle)], Step: 1, IsNormalised: false) { WholeMiddle = middle };
    }

    private static GridFit Divide(Grid grid, int[] rows, float[] extents, float limit) =>
        new(grid, Array.FindAll(rows, row => extents[row] <= limit), Array.FindAll(rows, row => extents[row] > limit));
}
