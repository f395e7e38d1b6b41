using System.Security.Cryptography;

namespace AnnServer.Cluster;

internal static class RandomId
{
    /// <summary>Never 0, which stands for none.</summary>
    public static ulong Next() => Math.Max(1, BitConverter.ToUInt64(RandomNumberGenerator.GetBytes(sizeof(ulong))));
}
