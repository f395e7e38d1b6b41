using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Cells.Searching;

/// <summary>A cell to read.</summary>
/// <param name="Cell">Its number.</param>
/// <param name="SquaredDistance">From the query to its centre.</param>
/// <param name="Key">The limit at which the router yields it: that distance, or more if the estimates on the way to it
/// were.</param>
internal readonly record struct CellVisit(int Cell, float SquaredDistance, float Key);

/// <summary>
/// Yields a zone's cells, nearest first, while measuring few of their centres. Regions are opened as the limit grows. The
/// sketches in an open region bound the distances to its centres, and only the centres whose bounds are within the limit are
/// measured. Reused by one thread.
/// </summary>
internal sealed class CellRouter(ZoneQuery query)
{
    private const int CentresAhead = 6;

    /// <summary>A centre's bound is this many standard deviations below its estimate.</summary>
    private const float Deviations = 1;

    /// <summary>
    /// A region opens at a limit of this share of the squared distance by which it is further than the nearest.
    /// </summary>
    private const float RegionSlope = 0.5f;

    /// <summary>The first cells are sought in the regions within this many times the squared distance of the nearest.</summary>
    private const float FirstRegions = 1.5f;

    /// <summary>Bounds are rough, so the search for the nearest cells measures this many more centres than it wants.</summary>
    private const int SpareCentres = 3;

    // By region. A key is the limit at which the region opens, and is spent once it has.
    private Scratch<float> _regionDistances;
    private Scratch<float> _regionKeys;

    // The listed centres, in blocks of 16 consecutive cells. A bound is spent once its centre has been measured.
    private AlignedScratch<float> _bounds;
    private Scratch<int> _firstCells;
    private int _listed;

    // The measured centres. A key is spent once its cell has been read.
    private Scratch<CellVisit> _measured;
    private Scratch<float> _keys;

    private Scratch<int> _places;
    private Scratch<int> _passed;
    private Scratch<int> _yielded;
    private Scratch<CellVisit> _visits;
    private int _closedRegions;
    private float _firstRegionLimit;

    /// <summary>From the query to each region's centre, squared.</summary>
    public ReadOnlySpan<float> RegionDistances => _regionDistances.Span;

    private int CentresMeasured => _measured.Span.Length;

    public void Begin(Zone zone)
    {
        var centres = zone.Regions.Centres;
        var distances = _regionDistances.Resize(centres.Count);
        var nearest = float.MaxValue;
        for (var region = 0; region < distances.Length; region++)
        {
            distances[region] = (float)query.Measure(centres[region]);
            nearest = float.MinNative(nearest, distances[region]);
        }

        var keys = _regionKeys.Resize(Selection.Padded(distances.Length));
        for (var region = 0; region < distances.Length; region++) keys[region] = RegionSlope * (distances[region] - nearest);
        Selection.Pad(keys, distances.Length);
        _firstRegionLimit = RegionSlope * (FirstRegions - 1) * nearest + 1;

        var mostListed = zone.Cells.All.Length + Selection.Step * distances.Length;
        _bounds.Resize(mostListed);
        _places.Resize(mostListed);
        _firstCells.Resize(mostListed / Selection.Step + 1);
        _measured.Clear();
        _keys.Clear();
        _listed = 0;
        _closedRegions = distances.Length;
    }

    /// <summary>About the nearest of the unread cells, at most this many, in order. None once all have been read.</summary>
    public ReadOnlySpan<CellVisit> Nearest(Zone zone, int count)
    {
        const int ListedPerWanted = 8;
        OpenRegions(zone, _firstRegionLimit);
        while (_closedRegions > 0 && _listed < ListedPerWanted * (count + CentresMeasured))
            OpenRegions(zone, Selection.LimitFor(_regionKeys.Span, 1 + count / ListedPerWanted));

        MeasureCentres(zone, Selection.LimitFor(_bounds.Span[.._listed], count + SpareCentres));
        var visits = Yield(Selection.NoLimit);
        return visits[..Math.Min(count, visits.Length)];
    }

    /// <summary>All the unread cells whose keys are below the limit, in order.</summary>
    public ReadOnlySpan<CellVisit> Within(Zone zone, float limit)
    {
        OpenRegions(zone, limit);
        MeasureCentres(zone, limit);
        return Yield(limit);
    }

    /// <summary>The first of the cells that were last yielded have been read.</summary>
    public void MarkRead(int count)
    {
        var keys = _keys.Span;
        foreach (var place in _yielded.Span[..count]) keys[place] = Selection.Spent;
    }

    private void OpenRegions(Zone zone, float limit)
    {
        if (_closedRegions == 0) return;
        var regions = zone.Regions;
        var keys = _regionKeys.Span;
        var firstCells = _firstCells.Span;
        foreach (var number in Selection.Below(keys, limit, _places.Span))
        {
            ref readonly var region = ref regions.All[number];
            var distance = _regionDistances.Span[number];
            var terms = query.TermsFor(region, distance, Deviations * query.NoisePerSlope(distance, distance), gate: 0);
            var blockCount = Bucket.BlocksFor(region.Count);
            var bounds = _bounds.Span.Slice(_listed, blockCount * Selection.Step);
            var blocks = regions.Blocks(region.FirstBlock, blockCount);
            ResidualScan.Run(blocks, query.Tables, terms, [], [], bounds, _passed.Resize(bounds.Length));
            Selection.RaiseTo(bounds, keys[number]);
            Selection.Pad(bounds, region.Count);

            for (var block = 0; block < blockCount; block++)
                firstCells[_listed / Selection.Step + block] = region.FirstOwn + block * Selection.Step;
            _listed += bounds.Length;
            keys[number] = Selection.Spent;
            _closedRegions--;
        }
    }

    private void MeasureCentres(Zone zone, float limit)
    {
        var bounds = _bounds.Span[.._listed];
        var places = Selection.Below(bounds, limit, _places.Span);
        if (places.IsEmpty) return;

        var first = CentresMeasured;
        var measured = _measured.Extend(places.Length);
        var keys = _keys.Resize(Selection.Padded(CentresMeasured))[first..];
        var firstCells = _firstCells.Span;
        var centres = zone.Cells.Centres;
        for (var i = 0; i < places.Length; i++)
        {
            keys[i] = bounds[places[i]];
            bounds[places[i]] = Selection.Spent;
            places[i] = firstCells[places[i] >> 4] + (places[i] & 15);
            if (i < CentresAhead) centres.Fetch(places[i]);
        }

        for (var i = 0; i < places.Length; i++)
        {
            if (i + CentresAhead < places.Length) centres.Fetch(places[i + CentresAhead]);
            Prefetch.Line(in zone.Cells.All[places[i]]);
            var distance = (float)query.Measure(centres[places[i]]);
            keys[i] = float.MaxNative(keys[i], distance);
            measured[i] = new(places[i], distance, keys[i]);
        }

        keys[places.Length..].Fill(Selection.Spent);
    }

    private ReadOnlySpan<CellVisit> Yield(float limit)
    {
        var places = Selection.Below(_keys.Span, limit, _yielded.Resize(_keys.Span.Length));
        Selection.Sort(places, _keys.Span);
        var measured = _measured.Span;
        var visits = _visits.Resize(places.Length);
        for (var i = 0; i < places.Length; i++) visits[i] = measured[places[i]];
        return visits;
    }
}
