using System.Buffers.Binary;
using System.IO.Hashing;
using AnnServer.Storage.Checkpoints;
using AnnServer.Storage.Records;

namespace AnnServer.Storage.Inspection;

/// <summary>
/// Follows a key's hash chain through a checkpoint's index file, as FASTER would. That tells exactly which keys a damaged record
/// can have belonged to. A bucket is seven entries, each a 48-bit address under a 14-bit tag, and the number of an overflow
/// bucket. The overflow buckets follow the table.
/// </summary>
internal sealed class HashChains(IndexFile index, Manifest manifest, RecordSweep records)
{
    private const long AddressMask = (1L << 48) - 1;
    private const int TagMask = (1 << 14) - 1;

    private readonly RecordsImage _image = manifest.Image!;

    /// <summary>The address of the damaged record that hides a key's newest, or null if the chain is sound that far.</summary>
    /// <param name="known">The address of the key's newest intact record, or 0.</param>
    public long? FindBreak(ReadOnlySpan<byte> fullKey, long known)
    {
        for (var address = HeadOf(fullKey); address > known && address >= _image.Begin;)
        {
            if (!records.TryRead(address, out var record))
                return address;
            address = record.PreviousAddress;
        }

        return null;
    }

    private long HeadOf(ReadOnlySpan<byte> fullKey)
    {
        var hash = XxHash3.HashToUInt64(fullKey);
        Span<byte> bucket = stackalloc byte[RecordFiles.BucketBytes];
        var number = (long)hash & (_image.IndexBuckets - 1);

        // The count only ends a loop of overflow buckets.
        for (var left = manifest.IndexSeal.Length / bucket.Length; left > 0; left--)
        {
            index.Read(number * bucket.Length, bucket);
            for (var slot = 0; slot < 7; slot++)
            {
                var entry = BinaryPrimitives.ReadInt64LittleEndian(bucket[(slot * sizeof(long))..]);
                if (entry > 0 && ((entry >> 48) & TagMask) == (long)(hash >> 50))
                    return entry & AddressMask;
            }

            var overflow = BinaryPrimitives.ReadInt64LittleEndian(bucket[^sizeof(long)..]) & AddressMask;
            if (overflow == 0)
                break;
            number = _image.IndexBuckets + overflow;
        }

        return 0;
    }
}
