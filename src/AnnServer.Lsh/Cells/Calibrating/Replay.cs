using AnnServer.Lsh.Cells.Searching;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Cells.Calibrating;

/// <summary>Plays a survey's record as a walk for k hits would have met it. Used by one thread.</summary>
internal sealed class Replay(ZoneQuery query)
{
    private readonly NearestHits _nearest = new();
    private Scratch<bool> _isMet;

    /// <summary>
    /// Drops the sightings that were never among the k nearest so far, which no such walk would keep. Returns the squared
    /// distance to the k-th nearest point.
    /// </summary>
    public float Narrow(List<Sighting> sightings, int k, int pointCount)
    {
        var isMet = Begin(k, pointCount);
        var kept = 0;
        for (var i = 0; i < sightings.Count; i++)
        {
            var sighting = sightings[i];
            if (sighting.Distance > _nearest.Kth) continue;
            if (!isMet[sighting.Point]) _nearest.Offer(sighting.Distance, sighting.CellKey);
            isMet[sighting.Point] = true;
            sightings[kept++] = sighting;
        }

        sightings.RemoveRange(kept, sightings.Count - kept);
        return _nearest.Kth;
    }

    /// <summary>Writes, for each true neighbour that the sketches let through, the least reach at which the walk gets to it.</summary>
    /// <returns>How many it wrote, which is at most k.</returns>
    public int FindNeededReaches(List<Sighting> sightings, int pointCount, float trueKth, float deviations, Span<float> reaches)
    {
        var isMet = Begin(reaches.Length, pointCount);
        float reach = 0, cellKey = -1, slackPerSlope = 0;
        var found = 0;
        foreach (var sighting in sightings)
        {
            if (sighting.CellKey != cellKey)
            {
                cellKey = sighting.CellKey;
                if (_nearest.IsFull) reach = Math.Max(reach, (cellKey - _nearest.Anchor) / Math.Max(_nearest.Kth, 1e-6f));
                slackPerSlope = deviations * query.NoisePerSlope(cellKey, _nearest.Kth);
            }

            if (isMet[sighting.Point] || sighting.Estimate - slackPerSlope * sighting.Slope >= _nearest.Kth) continue;
            isMet[sighting.Point] = true;
            _nearest.Offer(sighting.Distance, cellKey);
            if (sighting.Distance <= trueKth && found < reaches.Length) reaches[found++] = reach;
        }

        return found;
    }

    private Span<bool> Begin(int k, int pointCount)
    {
        _nearest.Reset(k);
        var isMet = _isMet.Resize(pointCount);
        isMet.Clear();
        return isMet;
    }
}
