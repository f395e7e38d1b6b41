using System.Numerics;
using static AnnServer.Lsh.Kernels.LaneRotation;

namespace AnnServer.Lsh.Kernels;

/// <summary>Reads cross-polytope vertices off the rows that <see cref="LaneRotation"/> wrote.</summary>
internal static unsafe class LaneVertices
{
    /// <summary>
    /// For each lane, the largest magnitude and its vertex: twice the first row that has it, plus 1 if negative.
    /// </summary>
    public static void Nearest(ReadOnlySpan<short> rows, Span<short> vertices, Span<short> magnitudes)
    {
        if (Simd.Use512) Nearest<Simd512>(rows, vertices, magnitudes);
        else if (Simd.Use256) Nearest<Simd256>(rows, vertices, magnitudes);
        else Nearest<Simd128>(rows, vertices, magnitudes);
    }

    /// <summary>Lists the positions whose magnitude exceeds their lane's floor, and returns how many there are.</summary>
    public static int Above(ReadOnlySpan<short> rows, ReadOnlySpan<short> floors, Span<short> positions) =>
        Simd.Use512 ? Above<Simd512>(rows, floors, positions)
        : Simd.Use256 ? Above<Simd256>(rows, floors, positions)
        : Above<Simd128>(rows, floors, positions);

    public static void Nearest<T>(ReadOnlySpan<short> rows, Span<short> vertices, Span<short> magnitudes)
        where T : struct, ISimd<T>
    {
        fixed (short* start = rows, vertexOut = vertices[..Lanes], magnitudeOut = magnitudes[..Lanes])
        {
            for (var lane = 0; lane < Lanes; lane += T.Bytes / sizeof(short))
            {
                T largest = T.Shorts(-1);
                T vertex = default;
                T twiceRow = default;
                T two = T.Shorts(2);
                for (nint i = 0; i <= rows.Length - Lanes; i += Lanes, twiceRow = T.AddShorts(twiceRow, two))
                {
                    T value = T.Load(start + i + lane);
                    T magnitude = T.AbsShorts(value);
                    vertex = T.Select(
                        T.GreaterShorts(magnitude, largest), T.AddShorts(twiceRow, T.ShiftShortsRight(value, 15)), vertex);
                    largest = T.MaxShorts(largest, magnitude);
                }

                T.Store(vertex, vertexOut + lane);
                T.Store(largest, magnitudeOut + lane);
            }
        }
    }

    public static int Above<T>(ReadOnlySpan<short> rows, ReadOnlySpan<short> floors, Span<short> positions)
        where T : struct, ISimd<T>
    {
        var count = 0;
        fixed (short* start = rows, floor = floors[..Lanes])
        {
            for (var i = 0; i <= rows.Length - Lanes; i += Lanes)
            {
                var above = 0u;
                for (var lane = 0; lane < Lanes; lane += T.Bytes / sizeof(short))
                    above |= T.ShortSigns(T.GreaterShorts(T.AbsShorts(T.Load(start + i + lane)), T.Load(floor + lane))) << lane;
                for (; above != 0; above &= above - 1) positions[count++] = (short)(i + BitOperations.TrailingZeroCount(above));
            }
        }

        return count;
    }
}
