using AnnServer.Storage.Records;

namespace AnnServer.Storage.Inspection;

internal delegate void RecordImageVisitor(in RecordImage record);

/// <summary>
/// Reads a range of the records, and goes on past damage. A record's checksum covers its address, so trying each aligned place
/// finds the next intact record and nothing else.
/// </summary>
/// <param name="range">Null if the manifest is lost. Then all the files are read.</param>
internal sealed class RecordSweep(SegmentReader files, (long Begin, long End)? range)
{
    /// <summary>The ranges that should hold records, and hold no intact one.</summary>
    public List<(long Begin, long End)> Gaps { get; } = [];

    /// <summary>False if no intact record is at the address.</summary>
    public bool TryRead(long address, out RecordImage record)
    {
        record = default;
        byte[] bytes = [];
        for (var size = RecordImage.Measure(bytes); size < 0 || size > bytes.Length; size = RecordImage.Measure(bytes))
        {
            if (size < 0)
                return false;
            files.Read(address, bytes = new byte[size]);
        }

        record = new RecordImage(address, bytes);
        return record.IsIntact;
    }

    /// <param name="onBroken">Gets what has a record's shape and fails its checksum. Nothing in it can be trusted.</param>
    public void Run(RecordImageVisitor onIntact, RecordImageVisitor? onBroken, CancellationToken cancellation)
    {
        Gaps.Clear();
        long? gapStart = range?.Begin;
        long firstJunk = -1;
        long lastJunk = -1;
        files.VisitPages(range?.Begin ?? RecordFiles.FirstAddress, range?.End ?? long.MaxValue, SweepPage, cancellation);
        if (range is { End: var end } && gapStart < end)
            AddGap(end);
        else if (firstJunk >= 0)
            AddGap(lastJunk + 1);

        void SweepPage(long start, ReadOnlyMemory<byte> page)
        {
            for (var offset = 0; offset < page.Length;)
            {
                var rest = page.Span[offset..];
                var address = start + offset;
                var size = RecordImage.Measure(rest);
                if (size > 0 && size <= rest.Length)
                {
                    var record = new RecordImage(address, rest);
                    if (record.IsIntact)
                    {
                        // A page is left unfilled only for a record that does not fit in it.
                        var isPadding = address % files.PageBytes == 0 && address - gapStart < size;
                        if (firstJunk >= 0 || (gapStart < address && !isPadding))
                            AddGap(address);
                        onIntact(record);
                        offset += size;
                        gapStart = address + size;
                        firstJunk = -1;
                        continue;
                    }

                    onBroken?.Invoke(record);
                }

                var zeros = rest.IndexOfAnyExcept((byte)0);
                if (zeros < 0)
                    return;
                if (zeros < sizeof(long))
                {
                    firstJunk = firstJunk < 0 ? address : firstJunk;
                    lastJunk = address;
                }
                offset += Math.Max(sizeof(long), zeros & ~7);
            }
        }

        void AddGap(long until)
        {
            // Zeros that run to the end of their page, with the damage going on beyond it, are most likely its padding.
            var begin = gapStart ?? firstJunk;
            var next = files.NextPage(begin);
            var isPadded = begin % files.PageBytes != 0 && next < until && (firstJunk < 0 || firstJunk >= next);
            Gaps.Add((isPadded && begin != range?.Begin ? next : begin, until));
        }
    }
}
