using System.Collections.Concurrent;
using System.Numerics;
using System.Runtime.CompilerServices;
using AnnServer.Lsh.Encoding;
using AnnServer.Lsh.Hashing;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Planning;
using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Tables;

/// <summary>
/// Builds a segment in two passes: one for the codes and sketches, and, once they have served the planner, one for the hashes.
/// </summary>
internal static class SketchSegmentBuilder
{
    private const int MaxSlotBits = 22;

    /// <param name="rows">The rows.</param>
    /// <param name="codes">With a place for each row of their range.</param>
    /// <param name="options">What the user has fixed.</param>
    /// <param name="sharedFrame">For a segment too small to be worth a frame and a plan of its own.</param>
    public static SketchSegment Build(EmbeddedRows rows, ByteCodes codes, IndexOptions options, Frame? sharedFrame)
    {
        var source = rows.Source;
        var frame = sharedFrame ?? FitFrame(rows, options.Seed);
        using var sketches = new SketchList(source.Range.Length, frame.SketchBits / 8);
        rows.VisitAll(() =>
        {
            var encoder = new RowEncoder(frame);
            return (row, vector) => sketches.Words(row) = encoder.Encode(vector, codes, row, sketches.Signs(row));
        });

        var plan = sharedFrame is null ? Planner.Plan(rows, frame, codes, options) : Planner.ForFewRows(frame, options);
        using var slots = new NativeBuffer<int>((long)plan.Family.Tables * source.Range.Length);
        var hashing = Hash(rows, frame, plan, options, slots);
        using var tables =
            new BucketTables(plan.Family.Tables, hashing.Hasher.SlotBits, source.Rows.Length, sketches.SketchBytes);
        source.InParallel(plan.Family.Tables, () => table =>
            tables.Fill(table, source.Rows, slots.Span[(table * source.Range.Length)..], sketches));
        return new(source.Range, source.Rows.Length, frame, codes, tables, hashing)
        {
            Members = source.Space.Metric == Metric.InnerProduct ? source.Rows : null,
        };
    }

    public static Frame FitFrame(EmbeddedRows rows, ulong seed)
    {
        var count = Math.Clamp((1 << 20) / rows.Embedding.Dimension, 64, 2048);
        var sample = SeededRandom.ForSampling().Sample(rows.Source.Rows, count);
        return Frame.Fit(rows.Embedding, [.. sample.Select(rows.Copy).OfType<float[]>()], seed);
    }

    private static SegmentHashing Hash(
        EmbeddedRows rows, Frame frame, TablePlan plan, IndexOptions options, NativeBuffer<int> slots)
    {
        // Beyond about a slot for each row, more slots cost memory and separate little.
        var source = rows.Source;
        var slotBits =
            Math.Min(plan.Family.KeyBits, Math.Clamp(BitOperations.Log2((uint)source.Rows.Length) + 1, 4, MaxSlotBits));
        var hasher = plan.Family.Draw(plan.Space.Dimension, slotBits, options.Seed);
        var ranges = new ConcurrentBag<StrongBox<NormRange>>();
        rows.VisitAll(() =>
        {
            var framed = new FramedVector();
            var scratch = new HashSpaceScratch();
            var placement = new Placement();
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
        return new(options, plan, hasher, ranges.Aggregate(NormRange.Empty, (all, part) => all.With(part.Value)));
    }
}
