using System.Numerics;
using System.Runtime.InteropServices;
using AnnServer.Lsh.Kernels;

namespace AnnServer.Lsh.Features.Maps;

/// <summary>
/// Shifted grids, each under a rotation of its own, for the L2 Laplacian (Andoni and Indyk 2009). A rotated unit vector is longer
/// than 1 in the L1 norm, which the paper overlooks, so the pitch grows by that mean length.
/// </summary>
internal static class RotatedGrids
{
    /// <summary>Above this, matrices take too much room, and three rounds of signs and Hadamard transforms stand in.</summary>
    private const int MaxExactDimension = 32;
    private const int Rounds = 3;
    private const int MinPadded = 128;

    public static SignRecipe Recipe(int dimension, double sigma, int grids)
    {
        if (dimension <= MaxExactDimension)
        {
            var exact = ProjectedBank.Recipe(dimension, grids * dimension, random => SlabRecipes.Bank(
                dimension, sigma * grids * MeanL1Norm(dimension), random, () => grids * dimension, Rotations(dimension, random)));
            return exact with { Bias = Biases.OfGrids(dimension, grids) };
        }

        var padded = (int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(dimension, MinPadded));
        var pitch = sigma * grids * MeanL1Norm(padded);
        var bytes = (16.0 * padded + 32) * grids + padded / 16 + 12;
        return new(bytes, 50.0 * grids * padded, random => Bank(padded, pitch, grids, random))
        {
            Bias = Biases.OfHadamardGrids(padded, grids),
            // The transforms are in floats.
            Reach = 1e3,
        };
    }

    /// <summary>The mean L1 norm of a uniformly random unit vector.</summary>
    public static double MeanL1Norm(int dimension)
    {
        var norm = dimension % 2 == 1 ? 1 : 4 / Math.PI;
        for (var lower = 2 - dimension % 2; lower < dimension; lower += 2) norm *= (lower + 2.0) / (lower + 1);
        return norm;
    }

    /// <summary>The entries of one uniformly random rotation after another, by Gram-Schmidt on normal rows.</summary>
    private static Func<double> Rotations(int dimension, SeededRandom random)
    {
        var entries = new double[dimension * dimension];
        var next = 0;
        return () =>
        {
            if (next == entries.Length) next = 0;
            if (next % dimension != 0) return entries[next++];

            var row = entries.AsSpan(next, dimension);
            foreach (ref var entry in row) entry = random.NextNormal();
            for (var start = 0; start < next; start += dimension)
            {
                var earlier = entries.AsSpan(start, dimension);
                OrderedMath.AddMultiple(row, -OrderedMath.Dot(row, earlier), earlier);
            }

            var length = Math.Sqrt(OrderedMath.Dot(row, row));
            foreach (ref var entry in row) entry /= length;
            return entries[next++];
        };
    }

    private static SignBank Bank(int padded, double pitch, int gridsPerFeature, SeededRandom random)
    {
        var encoder = new SignEncoder(random, () => gridsPerFeature);
        var weights = Enumerable.Range(0, padded).Select(_ => (int)random.NextBits()).ToArray();
        // Each grid is its rounds' signs, then its shifts.
        var grids = new float[encoder.Hashes][];
        foreach (ref var grid in grids.AsSpan())
        {
            grid = new float[(Rounds + 1) * padded];
            for (var i = 0; i < grid.Length; i++) grid[i] = i < Rounds * padded ? random.NextSign() : AxisGrids.NextShift(random);
        }

        // Each transform lengthens a vector by the root of its dimension.
        var density = (float)(1 / (pitch * padded * Math.Sqrt(padded)));
        return (block, signs) =>
        {
            var rotated = MemoryMarshal.Cast<double, float>(block.Cells(padded / 2));
            var cells = block.Integers(block.Count * grids.Length);
            for (var grid = 0; grid < grids.Length; grid++)
            {
                for (var row = 0; row < block.Count; row++)
                    cells[row * grids.Length + grid] = Locate(block.Vector(row), grids[grid], density, weights, rotated);
            }

            for (var row = 0; row < block.Count; row++)
                signs[row] = encoder.Encode<uint>(cells.Slice(row * grids.Length, grids.Length));
        };
    }

    // Whole numbers add up alike in any order, so the register's width does not show.
    private static uint Locate(ReadOnlySpan<float> vector, float[] grid, float density, int[] weights, Span<float> rotated)
    {
        vector.CopyTo(rotated);
        rotated[vector.Length..].Clear();
        for (var round = 0; round < Rounds; round++)
            Hadamard.Transform(rotated, grid.AsSpan(round * rotated.Length, rotated.Length));

        var cell = Vector<int>.Zero;
        for (var i = 0; i < rotated.Length; i += Vector<float>.Count)
        {
            var position = Vector.Create<float>(rotated[i..]) * density + new Vector<float>(grid, Rounds * rotated.Length + i);
            cell += Vector.ConvertToInt32Native(Vector.Floor(position)) * new Vector<int>(weights, i);
        }

        return (uint)Vector.Sum(cell);
    }
}
