using System.Numerics;
using System.Runtime.InteropServices;
using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Cells.Building;

/// <summary>The means of some groups of codes, rounded to the grid, in the forms that a <see cref="Panel"/> multiplies.</summary>
internal sealed class Centres : IDisposable
{
    private const int GroupsPerTask = 64;

    private readonly NativeBuffer<short> _wide;

    /// <summary>No group may be empty.</summary>
    public Centres(CodeList codes, IReadOnlyList<int[]> groups, Workers workers)
    {
        SquaredNorms = new int[groups.Count];
        _wide = new((long)groups.Count * codes.Width);
        Codes = _wide.Alongside(() => new CodeList(groups.Count, codes.Width));
        try
        {
            workers.Run((groups.Count + GroupsPerTask - 1) / GroupsPerTask, () =>
            {
                var sums = new long[codes.Width];
                var partialSums = new short[codes.Width];
                return task =>
                {
                    for (var i = task * GroupsPerTask; i < Math.Min(groups.Count, (task + 1) * GroupsPerTask); i++)
                    {
                        Sum(codes, groups[i], sums, partialSums);
                        Store(i, sums, groups[i].Length);
                    }
                };
            });
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public CodeList Codes { get; }

    public int Count => Codes.Count;

    /// <summary>Pairs of shorts, centre after centre.</summary>
    public ReadOnlySpan<int> Pairs => MemoryMarshal.Cast<short, int>(_wide.Span);

    public int[] SquaredNorms { get; }

    public float SquaredDistance(int centre, ReadOnlySpan<sbyte> code)
    {
        var (dot, squaredNorm) = CodeDot.Compute(code, _wide.Span.Slice(centre * Codes.Width, Codes.Width));
        return (long)squaredNorm + SquaredNorms[centre] - 2L * dot;
    }

    public void Dispose()
    {
        _wide.Dispose();
        Codes.Dispose();
    }

    /// <summary>Shorts hold the sum of 256 bytes, and are four times as quick to add as longs.</summary>
    private static void Sum(CodeList codes, int[] group, long[] sums, short[] partialSums)
    {
        const int Batch = 256;
        const int Ahead = 8;
        var partial = MemoryMarshal.Cast<short, Vector<short>>(partialSums.AsSpan());
        Array.Clear(sums);
        for (var first = 0; first < group.Length; first += Batch)
        {
            Array.Clear(partialSums);
            for (var i = first; i < Math.Min(first + Batch, group.Length); i++)
            {
                if (i + Ahead < group.Length) codes.Fetch(group[i + Ahead]);
                var code = codes[group[i]];
                var lanes = MemoryMarshal.Cast<sbyte, Vector<sbyte>>(code);
                for (var j = 0; j < lanes.Length; j++)
                {
                    partial[2 * j] += Vector.WidenLower(lanes[j]);
                    partial[2 * j + 1] += Vector.WidenUpper(lanes[j]);
                }

                for (var j = lanes.Length * Vector<sbyte>.Count; j < code.Length; j++) partialSums[j] += code[j];
            }

            for (var j = 0; j < sums.Length; j++) sums[j] += partialSums[j];
        }
    }

    private void Store(int centre, long[] sums, int count)
    {
        var code = Codes[centre];
        var wide = _wide.Span.Slice(centre * code.Length, code.Length);
        var share = 1.0 / count;
        for (var j = 0; j < code.Length; j++)
        {
            code[j] = (sbyte)double.ConvertToIntegerNative<int>(Math.Round(sums[j] * share));
            wide[j] = code[j];
        }

        SquaredNorms[centre] = CodeDot.Compute(code, wide).SquaredNorm;
    }
}
