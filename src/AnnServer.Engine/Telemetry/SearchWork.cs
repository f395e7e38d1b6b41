using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using AnnServer.Lsh.Search;
using Tag = System.Collections.Generic.KeyValuePair<string, object?>;

namespace AnnServer.Engine.Telemetry;

/// <summary>
/// Counts the work of queries. Each record in the SDK is a look-up by tags, which a query has driven out of the cache, so these
/// totals are kept here and read at collection.
/// </summary>
internal sealed class SearchWork
{
    private readonly ConcurrentDictionary<(string Label, string Operation), Totals> _totals = [];

    public SearchWork(Meter meter)
    {
        Add("buckets", "{bucket}", "Buckets that queries probed.", totals => totals.Buckets);
        Add("entries", "{entry}", "Table entries that queries scanned.", totals => totals.Entries);
        Add("reranks", "{candidate}", "Candidates that queries re-ranked.", totals => totals.Reranks);

        void Add(string name, string unit, string description, Func<Totals, long> read) => meter.CreateObservableCounter(
            $"annserver.search.{name}",
            () => _totals.Select(entry => new Measurement<long>(read(entry.Value), entry.Value.Tags)), unit, description);
    }

    public Totals Of(string label, string operation) =>
        _totals.GetOrAdd((label, operation), key => new(key.Label, key.Operation));

    public sealed class Totals(string label, string operation)
    {
        private long _buckets;
        private long _entries;
        private long _reranks;

        public string Operation { get; } = operation;

        public Tag[] Tags { get; } = [new(Signals.CollectionKey, label), new(Signals.OperationKey, operation)];

        public long Buckets => Volatile.Read(ref _buckets);

        public long Entries => Volatile.Read(ref _entries);

        public long Reranks => Volatile.Read(ref _reranks);

        public void Add(in SearchStats work)
        {
            Interlocked.Add(ref _buckets, work.BucketsProbed);
            Interlocked.Add(ref _entries, work.EntriesScanned);
            Interlocked.Add(ref _reranks, work.CandidatesReranked);
        }
    }
}
