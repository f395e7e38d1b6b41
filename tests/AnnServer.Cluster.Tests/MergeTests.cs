using System.Text;
using AnnServer.Engine.Api.Reads;
using AnnServer.Engine.Auditing;
using AnnServer.Engine.Model;
using AnnServer.Lsh.Search;

namespace AnnServer.Cluster.Tests;

public sealed class MergeTests
{
    // The last two are in one order as UTF-16, and in the other as UTF-8.
    private static readonly string[] Letters = ["a", "b", "\0", "é", "\uFFFD", "🙂"];

    private static readonly Comparer<string> ByUtf8 =
        Comparer<string>.Create((a, b) => Encoding.UTF8.GetBytes(a).AsSpan().SequenceCompareTo(Encoding.UTF8.GetBytes(b)));

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Fact]
    public async Task Merged_hits_are_ordered_by_distance_and_then_by_the_bytes_of_their_ids()
    {
        var random = new Random(1);
        for (var round = 0; round < 300; round++)
        {
            var all = Enumerable.Range(0, random.Next(40)).Select(_ => string.Concat(random.GetItems(Letters, random.Next(1, 4))))
                .Distinct().Select(id => new Hit(new(id, Data: null, []), random.Next(3)))
                .OrderBy(hit => hit.Distance).ThenBy(hit => hit.Point.Id, ByUtf8).ToList();
            var k = random.Next(1, 20);
            var dealt = all.ToLookup(_ => random.Next(4));
            var shards = Enumerable.Range(0, 4).Select(shard => dealt[shard]).ToList();

            var nearest = SearchRead.Instance.Merge(new([]) { K = (uint)k }, shards.Select(hits => Reply(hits.Take(k))));
            var within = WithinScan.Instance.Merge(shards.Select(hits => hits.ToAsyncEnumerable()), Token);

            Assert.Equal(all.Take(k), nearest[0].Hits);
            Assert.Equal(4, nearest[0].Stats.BucketsProbed);
            Assert.Equal(all, await within.ToListAsync(Token));
        }
    }

    [Fact]
    public void A_kind_of_request_shows_the_highest_effort_of_its_replicas_and_the_audits_of_all()
    {
        Correction[] ofReplicas =
            [Kind(10, 0.95, measured: 1, samples: 100), Kind(5, 0.95, 1, 7), Kind(10, 0.99, measured: 0.5, samples: 300)];

        Assert.Equal([Kind(10, 0.99, measured: 0.625, samples: 400), Kind(5, 0.95, 1, 7)], PooledAudits.Merge(ofReplicas));

        static Correction Kind(int k, double effort, double measured, int samples) => new(
            new(Accuracy.Expected(0.95), k, IsFiltered: false), Accuracy.Expected(effort), new(measured, 0.95, samples),
            IsUrgent: false);
    }

    private static SearchResult[] Reply(IEnumerable<Hit> hits) => [new([.. hits], new(1, 0, 0, 1))];
}
