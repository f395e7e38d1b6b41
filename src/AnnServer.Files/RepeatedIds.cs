using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace AnnServer.Files;

/// <summary>Finds repeated ids in bounded memory, by sorting their 128-bit hashes in runs on disk and merging the runs.</summary>
internal sealed class RepeatedIds(int runLength = 1 << 17) : IDisposable
{
    private const int EntryBytes = 24;
    private const int EntriesPerRead = 256;

    private readonly List<Entry> _run = [];
    private FileStream? _runs;

    public void Add(string id, long place)
    {
        var hash = XxHash128.HashToUInt128(MemoryMarshal.AsBytes(id.AsSpan()));
        _run.Add(new((ulong)(hash >> 64), (ulong)hash, place));
        if (_run.Count < runLength) return;
        _run.Sort();
        (_runs ??= TemporaryFile.Create()).Write(MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(_run)));
        _run.Clear();
    }

    /// <summary>How many rows repeat an earlier id, the place of the first that does, and the place that it repeats.</summary>
    public (long Count, long Place, long Original) Find(CancellationToken stop)
    {
        var count = 0L;
        var place = long.MaxValue;
        var original = 0L;
        Entry? previous = null;
        foreach (var entry in Merge())
        {
            stop.ThrowIfCancellationRequested();
            if (previous is { } last && (last.High, last.Low) == (entry.High, entry.Low))
            {
                count++;
                if (entry.Place < place)
                {
                    place = entry.Place;
                    original = last.Place;
                }
            }
            previous = entry;
        }
        return (count, place, original);
    }

    public void Dispose() => _runs?.Dispose();

    private IEnumerable<Entry> Merge()
    {
        _run.Sort();
        _runs?.Flush();
        var heads = new PriorityQueue<IEnumerator<Entry>, Entry>();
        Advance(_run.GetEnumerator());
        for (long start = 0; start < _runs?.Length; start += (long)runLength * EntryBytes) Advance(ReadRun(_runs, start));
        while (heads.TryDequeue(out var run, out var entry))
        {
            yield return entry;
            Advance(run);
        }

        void Advance(IEnumerator<Entry> run)
        {
            if (run.MoveNext()) heads.Enqueue(run, run.Current);
        }
    }

    private IEnumerator<Entry> ReadRun(FileStream runs, long start)
    {
        var entries = new Entry[EntriesPerRead];
        for (var done = 0; done < runLength; done += EntriesPerRead)
        {
            var count = Math.Min(EntriesPerRead, runLength - done);
            runs.Position = start + (long)done * EntryBytes;
            runs.ReadExactly(MemoryMarshal.AsBytes(entries.AsSpan(0, count)));
            for (var i = 0; i < count; i++) yield return entries[i];
        }
    }

    private readonly record struct Entry(ulong High, ulong Low, long Place) : IComparable<Entry>
    {
        public int CompareTo(Entry other) => (High, Low, Place).CompareTo((other.High, other.Low, other.Place));
    }
}
