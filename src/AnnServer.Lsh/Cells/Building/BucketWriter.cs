using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Cells.Building;

/// <summary>Sketches the entries of <see cref="Buckets"/>. Each instance serves one thread.</summary>
internal sealed class BucketWriter
{
    private const int Entries = ResidualScan.Entries;
    private const int Ahead = 4;

    private readonly Zone _zone;
    private readonly CodeList _codes;
    private readonly Buckets _buckets;
    private AlignedScratch<float> _centre;
    private AlignedScratch<float> _rotatedCentre;
    private AlignedScratch<float> _residual;
    private Scratch<Sums> _sums;

    private BucketWriter(Zone zone, CodeList codes, Buckets buckets)
    {
        _zone = zone;
        _codes = codes;
        _buckets = buckets;
    }

    /// <param name="zone">With its mean set.</param>
    /// <param name="codes">What the entries stand for.</param>
    /// <param name="centres">One for each bucket. They are copied.</param>
    /// <param name="own">Each bucket's own entries, which are consecutive numbers.</param>
    /// <param name="copies">Each bucket's further entries.</param>
    /// <param name="radiusOf">How far an own entry's points reach beyond its code.</param>
    /// <param name="workers">The threads to use.</param>
    public static Buckets Write(
        Zone zone, CodeList codes, CodeList centres, int[][] own, int[][]? copies, Func<int, float> radiusOf, Workers workers)
    {
        var firstBlocks = new int[own.Length + 1];
        for (var i = 0; i < own.Length; i++)
            firstBlocks[i + 1] = firstBlocks[i] + Bucket.BlocksFor(own[i].Length + (copies?[i].Length ?? 0));

        var buckets = new Buckets(centres, firstBlocks[^1]);
        try
        {
            workers.Run(own.Length, () =>
            {
                var writer = new BucketWriter(zone, codes, buckets);
                return i => writer.Write(i, firstBlocks[i], [.. own[i], .. copies?[i] ?? []], own[i].Length, radiusOf);
            });
            return buckets;
        }
        catch
        {
            buckets.Dispose();
            throw;
        }
    }

    private void Write(int number, int firstBlock, int[] members, int ownCount, Func<int, float> radiusOf)
    {
        var centre = _centre.Resize(_codes.Width);
        TensorPrimitives.ConvertChecked<sbyte, float>(_buckets.Centres[number], centre);
        TensorPrimitives.Subtract(centre, _zone.Mean, _rotatedCentre.Resize(centre.Length));
        _zone.SketchSpace.Rotate(_rotatedCentre.Span);

        var sums = _sums.Resize(members.Length);
        float radius = 0;
        float largestOffset = 1;
        float largestSlope = 1e-3f;
        for (var i = 0; i < members.Length; i++)
        {
            if (i + Ahead < members.Length) _codes.Fetch(members[i + Ahead]);
            sums[i] = WriteSigns(members[i], _buckets.Blocks(firstBlock + i / Entries, 1), i % Entries);
            if (i < ownCount) radius = Math.Max(radius, MathF.Sqrt(sums[i].SquaredNorm) * 1.0001f + radiusOf(members[i]));
            largestSlope = Math.Max(largestSlope, sums[i].Slope);
        }

        // Each offset is made from the rounded slope, so the centre's share cancels exactly.
        var slopeUnit = largestSlope / ushort.MaxValue;
        foreach (var entry in sums) largestOffset = Math.Max(largestOffset, Math.Abs(entry.Offset(slopeUnit)));
        var offsetUnit = largestOffset / short.MaxValue;
        for (var i = 0; i < members.Length; i++)
        {
            var block = _buckets.Blocks(firstBlock + i / Entries, 1);
            var offset = (int)MathF.Round(sums[i].Offset(slopeUnit) / offsetUnit);
            block[^2][i % Entries] = (uint)(offset << 16 | (int)MathF.Round(sums[i].Slope / slopeUnit));
            block[^1][i % Entries] = (uint)members[i];
        }

        // The padding gets the greatest offset, so that it seldom passes a gate.
        for (var i = members.Length; i % Entries != 0; i++)
            _buckets.Blocks(firstBlock + i / Entries, 1)[^2][i % Entries] = short.MaxValue << 16;

        var residual = TypicalResidual(sums[..ownCount]);
        _buckets.All[number] = new(firstBlock, members.Length, ownCount, members[0], radius, residual, offsetUnit, slopeUnit);
    }

    /// <summary>A geometric mean, which a few outliers do not move. It is never below the grid's step.</summary>
    private static float TypicalResidual(ReadOnlySpan<Sums> entries)
    {
        var sum = 0f;
        foreach (var entry in entries) sum += MathF.Log(1 + entry.SquaredNorm);
        return MathF.Exp(sum / entries.Length / 2);
    }

    private Sums WriteSigns(int member, Span<CacheLine> block, int entry)
    {
        var residual = _residual.Resize(_codes.Width);
        SketchSpace.Subtract(_codes[member], _centre.Span, residual);
        _zone.SketchSpace.Rotate(residual);

        var column = SketchBlock.Column(block, entry);
        var residuals = MemoryMarshal.Cast<float, Vector256<float>>(residual);
        var centres = MemoryMarshal.Cast<float, Vector256<float>>(_rotatedCentre.Span);
        Vector256<float> squares = default;
        Vector256<float> magnitudes = default;
        Vector256<float> signedCentre = default;
        for (var i = 0; i < residuals.Length; i++)
        {
            var values = residuals[i];
            squares += values * values;
            magnitudes += Vector256.Abs(values);
            signedCentre += centres[i] ^ values & Vector256.Create(-0f);
            column[i * Entries] = (byte)values.ExtractMostSignificantBits();
        }

        var squaredNorm = Vector256.Sum(squares);
        return new(squaredNorm, squaredNorm / Math.Max(Vector256.Sum(magnitudes), 1e-9f), Vector256.Sum(signedCentre));
    }

    private readonly record struct Sums(float SquaredNorm, float Slope, float SignsDotCentre)
    {
        public float Offset(float slopeUnit) => SquaredNorm + 2 * MathF.Round(Slope / slopeUnit) * slopeUnit * SignsDotCentre;
    }
}
