using System.Collections.Concurrent;
using System.Numerics;
using System.Runtime.CompilerServices;
using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Hashing;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Planning;

namespace AnnServer.Lsh.Tables;

/// <summary>
/// Builds a segment in two passes: one for the codes and sketches, and, once they have served the planner, one for the hashes.
/// </summary>
internal static class SegmentBuilder
{
    private const int MaxSlotBits = 22;

    /// <param name="source">The rows.</param>
    /// <param name="context">The metric, and what the user has fixed.</param>
    /// <param name="sharedFrame">For a segment too small to be worth a frame and a plan of its own.</param>
    public static Segment Build(RowSource source, IndexContext context, Frame? sharedFrame)
    {
        var frame = sharedFrame ?? FitFrame(source, context);
        using var codes = new ByteCodes(source.Range.Length, frame.Dimension);
        using var sketches = new SketchList(source.Range.Length, frame.SketchBits / 8);
        source.VisitAll(() =>
        {
            var encoder = new RowEncoder(frame);
            return (row, vector) => sketches.Words(row) = encoder.Encode(vector, codes, row, sketches.Signs(row));
        });

        var plan = sharedFrame is null
            ? Planner.Plan(source, frame, codes, context.Options)
            : Planner.ForFewRows(frame, context.Options);
        using var slots = new NativeBuffer<int>((long)plan.Family.Tables * source.Range.Length);
        var hashing = Hash(source, frame, plan, context.Options.Seed, slots);
        using var tables =
            new BucketTables(plan.Family.Tables, hashing.Hasher.SlotBits, source.Rows.Length, sketches.SketchBytes);
        source.InParallel(plan.Family.Tables, () => table =>
            tables.Fill(table, source.Rows, slots.Span[(table * source.Range.Length)..], sketches));
        return new Segment(source.Range, source.Rows.Length, frame, codes, tables, hashing);
    }

    public static Frame FitFrame(RowSource source, IndexContext context)
    {
        var rows = SeededRandom.ForSampling().Sample(source.Rows, Math.Clamp((1 << 20) / source.Dimension, 64, 2048));
        return Frame.Fit(context.Metric, source.Dimension, [.. rows.Select(source.Copy).OfType<float[]>()], context.Options.Seed);
    }

    private static SegmentHashing Hash(RowSource source, Frame frame, TablePlan plan, ulong seed, NativeBuffer<int> slots)
    {
        // Beyond about a slot for each row, more slots cost memory and separate little.
        var slotBits =
            Math.Min(plan.Family.KeyBits, Math.Clamp(BitOperations.Log2((uint)source.Rows.Length) + 1, 4, MaxSlotBits));
        var hasher = plan.Family.Draw(plan.Space.Dimension, slotBits, seed);
        var ranges = new ConcurrentBag<StrongBox<NormRange>>();
        source.VisitAll(() =>
        {
            var (framed, scratch, placement) = (new FramedVector(), new HashSpaceScratch(), new Placement());
            var norms = new StrongBox<NormRange>(NormRange.Empty);
            ranges.Add(norms);
            return (row, vector) =>
            {
                framed.Load(frame, vector);
                var input = plan.Space.Map(framed, scratch);
                norms.Value = norms.Value.With(new(input.Norm, input.Norm));
                hasher.Place(input, placement);
                var keys = placement.Keys.Span;
                for (var table = 0; table < keys.Length; table++)
                    slots.Span[table * source.Range.Length + row] = hasher.Slot(keys[table]);
            };
        });
        return new(plan, hasher, ranges.Aggregate(NormRange.Empty, (all, part) => all.With(part.Value)));
    }
}
