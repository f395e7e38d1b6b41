using System.Numerics;
using System.Runtime.CompilerServices;

namespace AnnServer.Lsh.Kernels;

/// <summary>An entry that passed.</summary>
internal readonly record struct Survivor(int Row, float Estimate, float Factor);

/// <summary>
/// An entry's estimate is Constant + base + its weighed levels + factor * (sum * SumScale + SumOffset). It passes when that,
/// less FactorSlack * factor, is below the threshold.
/// </summary>
internal readonly record struct ScanTest(
    float SumScale, float SumOffset, LevelWeights Weights, float Constant, float FactorSlack, float Threshold);

/// <summary>
/// Compares a query with the sketches of whole blocks. Each half of a sketch byte picks a value below 128 from its own table
/// of 16, and an entry's sum is the total of its picks. The tables for the low halves come first, then those for the high.
/// </summary>
internal static unsafe class SketchScan
{
    /// <summary>How far ahead of the scan memory is asked for. It has to cover one trip to main memory.</summary>
    private const int LinesAhead = 48;

    /// <summary>Scans the listed blocks until the survivors have no room for one more block's. Returns the blocks done.</summary>
    public static int Scan(
        ReadOnlySpan<CacheLine> memory, ReadOnlySpan<int> blocks, ReadOnlySpan<byte> tables, ScanTest test,
        Span<Survivor> survivors, out int survivorCount) =>
        Simd.Use512 ? Scan<Simd512>(memory, blocks, tables, test, survivors, out survivorCount)
        : Simd.Use256 ? Scan<Simd256>(memory, blocks, tables, test, survivors, out survivorCount)
        : Scan<Simd128>(memory, blocks, tables, test, survivors, out survivorCount);

    [SkipLocalsInit]
    public static int Scan<T>(
        ReadOnlySpan<CacheLine> memory, ReadOnlySpan<int> blocks, ReadOnlySpan<byte> tables, ScanTest test,
        Span<Survivor> survivors, out int survivorCount)
        where T : struct, ISimd<T>
    {
        if (tables.Length % 256 != 0) throw new ArgumentException("A sketch is a multiple of 8 bytes.", nameof(tables));
        nint sketchesLength = tables.Length / 2;
        nint blockLength = sketchesLength + 3 * 64;
        var blockCount = (uint)(memory.Length * 64L / blockLength);
        var ahead = Math.Max(2, LinesAhead * 64 / (int)blockLength);
        var terms = new Terms<T>(test);
        var scores = stackalloc float[SketchBlock.Entries];
        int done = 0;
        int count = 0;
        fixed (CacheLine* lines = memory)
        fixed (byte* lookup = tables)
        {
            for (var i = 0; i < Math.Min(ahead, blocks.Length); i++)
                Prefetch.Lines((byte*)lines + blocks[i] * blockLength, blockLength);
            for (; done < blocks.Length && count <= survivors.Length - SketchBlock.Entries; done++)
            {
                if ((uint)blocks[done] >= blockCount) throw new ArgumentOutOfRangeException(nameof(blocks));
                if (done + ahead < blocks.Length) Prefetch.Lines((byte*)lines + blocks[done + ahead] * blockLength, blockLength);
                var block = (byte*)lines + blocks[done] * blockLength;
                var words = (uint*)(block + sketchesLength);
                SignTables.Sum<T>(block, lookup, sketchesLength, out var lower, out var upper);
                var passed = 0u;
                for (var first = 0; first < SketchBlock.Entries; first += T.Bytes / sizeof(float))
                    passed |= Test(T.Widen(lower, upper, first), words + first, terms, scores + first) << first;
                for (; passed != 0; passed &= passed - 1)
                {
                    var entry = BitOperations.TrailingZeroCount(passed);
                    var factor = PackedFactors.Factor(words[SketchBlock.Entries + entry]);
                    var estimate = scores[entry] + test.Constant + test.FactorSlack * factor;
                    survivors[count++] = new((int)words[2 * SketchBlock.Entries + entry], estimate, factor);
                }
            }
        }

        survivorCount = count;
        return done;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Test<T>(T sums, uint* words, in Terms<T> terms, float* scores)
        where T : struct, ISimd<T>
    {
        T packed = T.Load(words + SketchBlock.Entries);
        T mask = T.Ints(PackedFactors.Mask);
        T bias = T.Ints(PackedFactors.Bias);
        var entryBase = T.AddInts(T.And(T.ShiftIntsLeft(packed, PackedFactors.Shift), mask), bias);
        var factor = T.AddInts(T.And(T.ShiftIntsRight(packed, 16 - PackedFactors.Shift), mask), bias);
        var levels =
            LeadingLevels.Weigh(T.Load(words), terms.FirstWeights, terms.SecondWeights, terms.ThirdWeights, terms.FourthWeights);
        var sum = T.MultiplyAddFloats(T.IntsToFloats(sums), terms.SumScale, terms.SumOffset);
        var score = T.MultiplyAddFloats(factor, sum, T.MultiplyAddFloats(levels, terms.WeightScale, entryBase));
        T.Store(score, scores);
        return T.FloatSigns(T.SubtractFloats(score, terms.Threshold));
    }

    /// <summary>The test spread over registers, with the slack and the constant folded in.</summary>
    [method: MethodImpl(MethodImplOptions.NoInlining)]
    private readonly struct Terms<T>(ScanTest test)
        where T : struct, ISimd<T>
    {
        public readonly T FirstWeights = T.Ints(test.Weights.First);
        public readonly T SecondWeights = T.Ints(test.Weights.Second);
        public readonly T ThirdWeights = T.Ints(test.Weights.Third);
        public readonly T FourthWeights = T.Ints(test.Weights.Fourth);
        public readonly T WeightScale = T.Floats(test.Weights.Scale);
        public readonly T Threshold = T.Floats(test.Threshold - test.Constant);
        public readonly T SumScale = T.Floats(test.SumScale);
        public readonly T SumOffset = T.Floats(test.SumOffset - test.FactorSlack);
    }
}
