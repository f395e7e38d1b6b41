using System.IO.Hashing;
using System.Security.Cryptography;

namespace AnnServer.Engine.Rows;

/// <summary>Seeded afresh in each process, so that no list of colliding inputs can be prepared. Never stored.</summary>
internal static class SecretHash
{
    private static readonly long Seed = BitConverter.ToInt64(RandomNumberGenerator.GetBytes(sizeof(long)));

    public static ulong Of(ReadOnlySpan<byte> bytes) => XxHash3.HashToUInt64(bytes, Seed);
}
