using AnnServer.Lsh.Cells.Searching;
using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Cells.Calibrating;

/// <summary>Measures, on probes with known answers, the least effort that gives each recall for each k.</summary>
internal static class Calibrator
{
    /// <summary>The share of the usual probes whose k-th hit counts as near enough to be usual.</summary>
    private const double UsualShare = 0.99;

    /// <summary>A deep survey is slow, but its many hits say more, so only every few probes get one.</summary>
    private const int ShallowDepth = 100, ProbesPerDeepSurvey = 8;

    private const int PilotProbes = 48, ProbesPerBlend = 5;

    private static readonly float StandardErrors = Tune.Get("se", 1);

    private static readonly int[] Depths = [1, 3, 10, 30, ShallowDepth, 300, 1000];

    /// <summary>From a few probes, the mean number of entries that a walk scans for 10 hits at a recall of 0.95.</summary>
    public static double EstimateEntries(Zone zone, Probe[] usual, Workers workers)
    {
        const int K = 10;
        var probes = usual[..Math.Min(PilotProbes, usual.Length)];
        var measured = Measure(zone, probes, [K], workers)[0];
        var reaches = measured.Reaches();
        var effort = new EffortTable([new(K, float.MaxValue, reaches, reaches)], 0).For(K, K, failure: 0.05);

        var survey = new Survey(zone);
        var search = survey.Search;
        foreach (var probe in probes.Where(survey.TryLoad))
        {
            search.Pool.Reset(K, error: 0, reach: double.PositiveInfinity);
            search.Reader.Begin(zone, new(effort.Deviations, FixedGate: null, IsGuaranteed: false), isRestricted: false);
            search.Reader.Exclude(probe.Excluded);
            search.TryWalk(zone, effort, ZoneScope.Everything, mostEntries: double.PositiveInfinity);
        }

        return (double)search.Reader.EntriesScanned / probes.Length;
    }

    public static EffortTable Calibrate(Zone zone, Probe[] usual, double entriesForTen, Workers workers)
    {
        var depths = Array.FindAll(Depths, k => k <= zone.Count / 16);
        var ofUsual = Measure(zone, usual, depths, workers);
        var ofBlends = Measure(zone, Probes.Blends(usual, Math.Max(64, usual.Length / ProbesPerBlend)), depths, workers);
        var rows = ofUsual.Zip(ofBlends, (near, far) =>
        {
            var reaches = near.Reaches();
            return new EffortRow(near.K, near.UsualKth(), reaches, [.. far.Reaches().Zip(reaches, Math.Max)]);
        });
        return new([.. rows], entriesForTen);
    }

    private static Measurements[] Measure(Zone zone, Probe[] probes, int[] depths, Workers workers)
    {
        var all = Array.ConvertAll(depths, k => new Measurements(k));
        var deepEvery = Math.Clamp(probes.Length / 48, 1, ProbesPerDeepSurvey);
        workers.Run(probes.Length, () =>
        {
            var survey = new Survey(zone);
            var replay = new Replay(survey.Search.Query);
            return i =>
            {
                if (!survey.TryLoad(probes[i])) return;
                var wanted = Array.FindAll(all, one => one.K <= ShallowDepth || i % deepEvery == 0);
                var sightings = survey.Run(probes[i], wanted[^1].K);
                var pointCount = sightings.Count;
                foreach (var measurements in Enumerable.Reverse(wanted)) measurements.Add(replay, sightings, pointCount);
            };
        });
        return all;
    }

    /// <summary>What the probes showed for one k.</summary>
    private sealed class Measurements(int k)
    {
        private readonly RecallCurve[] _curves = Array.ConvertAll(EffortTable.Failures, _ => new RecallCurve(k));
        private readonly List<float> _kths = [];

        public int K => k;

        /// <summary>Leaves only the sightings that a smaller k could need.</summary>
        public void Add(Replay replay, List<Sighting> sightings, int pointCount)
        {
            var kth = replay.Narrow(sightings, k, pointCount);
            lock (_kths) _kths.Add(kth);
            Span<float> reaches = stackalloc float[k];
            for (var level = 0; level < _curves.Length; level++)
            {
                var found = replay.FindNeededReaches(sightings, pointCount, kth, EffortTable.DeviationsAt(level), reaches);
                _curves[level].Add(reaches[..found]);
            }
        }

        public float UsualKth() => _kths.Order().ElementAtOrDefault((int)(UsualShare * _kths.Count));

        /// <summary>They never fall as the recall rises.</summary>
        public float[] Reaches()
        {
            var reaches = new float[_curves.Length];
            var least = 0f;
            for (var level = 0; level < reaches.Length; level++)
            {
                var needed = _curves[level].LeastReach(1 - EffortTable.Failures[level], StandardErrors);
                least = reaches[level] = Math.Max(least, needed ?? Math.Min(least + 0.05f, Math.Max(least, Survey.Reach)));
            }

            return reaches;
        }
    }
}
