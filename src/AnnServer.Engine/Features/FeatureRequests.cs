using AnnServer.Engine.Model;
using AnnServer.Lsh.Features;

namespace AnnServer.Engine.Features;

/// <summary>A count of features or bits, or else the tolerance that decides it.</summary>
internal readonly record struct FeatureCount(uint Count, Tolerance? Tolerance = null);

internal sealed record KernelRequest(Kernel Kernel, FeatureCount Size, ulong Seed, IReadOnlyList<Data?> Inputs)
{
    public Side Side { get; init; }

    public bool AsBits { get; init; }
}

internal sealed record KernelReply(KernelPlan Plan, IReadOnlyList<Data> Features);

internal sealed record HashRequest(FeatureHasher Hasher, IReadOnlyList<Data?> Inputs, IReadOnlyList<string> Tasks);

/// <param name="Entries">Row after row.</param>
internal sealed record MatrixRequest(
    ReadOnlyMemory<double> Entries, uint Columns, FeatureCount Size, ulong Seed, double Offset, bool IsSymmetric);

internal sealed record MatrixReply(MatrixCoder Coder, int Bits, MatrixCodes Codes);
