using System.Collections.Concurrent;
using System.Numerics;
using System.Runtime.CompilerServices;
using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Hashing;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Planning;

namespace AnnServer.Lsh.Tables;

/// <summary>Builds a segment in two passes: one for the codes and sketches, and, once they have served the planner, one for the hashes.</summary>
internal static class SegmentBuilder
{
    private const int MaxSlotBits = 22;

    /// <summary>Fits a frame and tables to the rows.</summary>
    public static Segment BuildHashed(RowSource source, DenseMetric metric, IndexOptions options) =>
        Build(source, FitFrame(source, metric, options), options);

    /// <summary>Only encodes the rows. Sharing a frame with other segments lets a query be prepared once for all of them.</summary>
    public static Segment BuildFlat(RowSource source, Frame frame) => Build(source, frame, null);

    public static Frame FitFrame(RowSource source, DenseMetric metric, IndexOptions options)
    {
        var rows = SeededRandom.ForSampling().Sample(source.Rows, Math.Clamp((1 << 20) / source.Dimension, 64, 2048));
        return Frame.Fit(metric, source.Dimension, [.. rows.Select(source.Copy).OfType<float[]>()], options.Seed);
    }

    private static Segment Build(RowSource source, Frame frame, IndexOptions? options)
    {
        var codes = new ByteCodes(source.Range.Length, frame.Dimension);
        BucketTables? tables = null;
        try
        {
            using var sketches = new SketchList(source.Range.Length, frame.SketchBits / 8);
            Encode(source, frame, codes, sketches);
            var plan = options is null ? null : Planner.Plan(source, frame, codes, options);
            var tableCount = plan?.Family.Tables ?? 1;
            using var slots = new NativeBuffer<int>((long)tableCount * source.Range.Length);
            var hashing = plan is null || options is null ? null : Hash(source, frame, plan, options.Seed, slots);

            tables = new BucketTables(tableCount, hashing?.Hasher.SlotBits ?? 0, source.Rows.Length, sketches.SketchBytes);
            source.InParallel(tableCount, () => table => tables.Fill(table, source.Rows, slots.Span[(table * source.Range.Length)..], sketches));
            return new Segment(source.Range, source.Rows.Length, frame, codes, tables, hashing);
        }
        catch
        {
            codes.Dispose();
            tables?.Dispose();
            throw;
        }
    }

    private static void Encode(RowSource source, Frame frame, ByteCodes codes, SketchList sketches) => source.VisitAll(() =>
    {
        var (framed, quantised) = (new FramedVector(), new QuantisedVector());
        return (row, vector) =>
        {
            framed.Load(frame, vector);
            quantised.Load(vector, framed, QuantisedVector.ByteLimit);
            codes.Write(row, quantised, framed.Norm);
            sketches.Factors(row) = Sketch.Write(framed, sketches.Signs(row));
        };
    });

    private static SegmentHashing Hash(RowSource source, Frame frame, TablePlan plan, ulong seed, NativeBuffer<int> slots)
    {
        // Beyond about a slot for each row, more slots cost memory and separate little.
        var slotBits = Math.Min(plan.Family.KeyBits, Math.Clamp(BitOperations.Log2((uint)source.Rows.Length) + 1, 4, MaxSlotBits));
        var hasher = plan.Family.Draw(plan.Space.Dimension, slotBits, seed);
        var ranges = new ConcurrentBag<StrongBox<NormRange>>();
        source.VisitAll(() =>
        {
            var (framed, scratch, placement, norms) = (new FramedVector(), new HashSpaceScratch(), new Placement(), new StrongBox<NormRange>(NormRange.Empty));
            ranges.Add(norms);
            return (row, vector) =>
            {
                framed.Load(frame, vector);
                var input = plan.Space.Map(framed, scratch);
                norms.Value = norms.Value.With(new(input.Norm, input.Norm));
                hasher.Place(input, placement);
                var keys = placement.Keys.Span;
                for (var table = 0; table < keys.Length; table++) slots.Span[table * source.Range.Length + row] = hasher.Slot(keys[table]);
            };
        });
        return new(plan, hasher, ranges.Aggregate(NormRange.Empty, (all, part) => all.With(part.Value)));
    }
}
