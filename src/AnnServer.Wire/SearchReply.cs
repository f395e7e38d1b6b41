using System.Buffers;
using System.Text;
using AnnServer.Engine.Model;
using AnnServer.Lsh.Search;
using Google.Protobuf;

namespace AnnServer.Wire;

/// <summary>
/// Writes the bytes of a <see cref="V1.SearchResponse"/>. Hits that have only an id and a distance are written straight from the
/// engine's results: as messages, each would take five objects and be measured at every level of nesting.
/// </summary>
internal sealed class SearchReply : Reply
{
    // A result is written into one buffer. A long one would leave a large array in the transport's pool.
    private const int MostResultBytes = 32 << 10;

    private readonly SearchResult[] _results;
    private readonly int[] _sizes;

    private SearchReply(SearchResult[] results, int[] sizes)
    {
        _results = results;
        _sizes = sizes;
    }

    public override int Size => _sizes.Sum(FieldWriter.DelimitedSize);

    public static Reply Of(SearchResult[] results)
    {
        if (Array.Exists(results, HasParts)) return Of(results.ToWire());
        var sizes = Array.ConvertAll(results, SizeOf);
        return Array.Exists(sizes, size => size > MostResultBytes) ? Of(results.ToWire()) : new SearchReply(results, sizes);
    }

    public override IMessage ToMessage() => _results.ToWire();

    public override void WriteTo(IBufferWriter<byte> output)
    {
        for (var i = 0; i < _results.Length; i++)
        {
            var size = FieldWriter.DelimitedSize(_sizes[i]);
            var writer = new FieldWriter(output.GetSpan(size));
            writer.StartMessage(V1.SearchResponse.ResultsFieldNumber, _sizes[i]);
            foreach (ref readonly var hit in _results[i].Hits.AsSpan()) Write(ref writer, hit);
            Write(ref writer, _results[i].Stats);
            output.Advance(size);
        }
    }

    private static bool HasParts(SearchResult result)
    {
        foreach (ref readonly var hit in result.Hits.AsSpan())
        {
            if (!hit.Point.HasOnlyId) return true;
        }
        return false;
    }

    private static int SizeOf(SearchResult result)
    {
        var size = FieldWriter.DelimitedSize(SizeOf(result.Stats));
        foreach (ref readonly var hit in result.Hits.AsSpan())
            size += FieldWriter.DelimitedSize(HitSize(Encoding.UTF8.GetByteCount(hit.Point.Id), hit.Distance));
        return size;
    }

    private static int HitSize(int idBytes, double distance) =>
        FieldWriter.DelimitedSize(FieldWriter.DelimitedSize(idBytes)) + FieldWriter.SizeOf(distance);

    private static int SizeOf(in SearchStats stats) =>
        FieldWriter.SizeOf((ulong)stats.BucketsProbed) + FieldWriter.SizeOf((ulong)stats.EntriesScanned)
        + FieldWriter.SizeOf((ulong)stats.CandidatesReranked) + FieldWriter.SizeOf(stats.EstimatedRecall);

    private static void Write(ref FieldWriter writer, in Hit hit)
    {
        var idBytes = Encoding.UTF8.GetByteCount(hit.Point.Id);
        writer.StartMessage(V1.SearchResult.HitsFieldNumber, HitSize(idBytes, hit.Distance));
        writer.StartMessage(V1.Hit.PointFieldNumber, FieldWriter.DelimitedSize(idBytes));
        writer.Write(V1.Point.IdFieldNumber, hit.Point.Id, idBytes);
        writer.Write(V1.Hit.DistanceFieldNumber, hit.Distance);
    }

    private static void Write(ref FieldWriter writer, in SearchStats stats)
    {
        writer.StartMessage(V1.SearchResult.StatsFieldNumber, SizeOf(stats));
        writer.Write(V1.SearchStats.BucketsProbedFieldNumber, (ulong)stats.BucketsProbed);
        writer.Write(V1.SearchStats.EntriesScannedFieldNumber, (ulong)stats.EntriesScanned);
        writer.Write(V1.SearchStats.CandidatesRerankedFieldNumber, (ulong)stats.CandidatesReranked);
        writer.Write(V1.SearchStats.EstimatedRecallFieldNumber, stats.EstimatedRecall);
    }
}
