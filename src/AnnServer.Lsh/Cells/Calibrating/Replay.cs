using AnnServer.Lsh.Cells.Searching;
using AnnServer.Lsh.Memory;

namespace AnnServer.Lsh.Cells.Calibrating;

/// <summary>Plays a survey's last record as a walk for k hits would have met it. Used by one thread.</summary>
internal sealed class Replay(Survey survey)
{
    private readonly NearestHits _nearest = new();
    private Scratch<bool> _isMet;
    private float _trueKth;

    /// <summary>
    /// Drops the sightings that were never among the k nearest so far, which no such walk would keep. Returns the state of a
    /// walk that has missed nothing.
    /// </summary>
    public WalkState Narrow(int k)
    {
        var sightings = survey.Sightings;
        var isMet = Begin(k);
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
        _trueKth = _nearest.Kth;
        return _nearest.State;
    }

    /// <summary>
    /// After <see cref="Narrow"/>, writes what a walk needs to get to each true neighbour that the sketches let through: the
    /// least reach for a usual probe, and the least margin for an unusual one. Returns how many it wrote.
    /// </summary>
    /// <param name="level">One of the <see cref="Levels"/>.</param>
    /// <param name="reach">For an unusual probe, the reach that the usual ones needed.</param>
    /// <param name="needs">Its length is k.</param>
    public int FindNeeds(int level, float? reach, Span<float> needs)
    {
        var isMet = Begin(needs.Length);
        float need = 0;
        float cellKey = -1;
        float slackPerSlope = 0;
        var found = 0;
        foreach (var sighting in survey.Sightings)
        {
            if (sighting.CellKey != cellKey)
            {
                cellKey = sighting.CellKey;
                if (_nearest.IsFull) need = Math.Max(need, NeedFor(cellKey, _nearest.State, reach));
                slackPerSlope = Levels.Deviations(level) * survey.Search.Query.NoisePerSlope(cellKey, _nearest.Kth);
            }

            if (isMet[sighting.Point] || sighting.Estimate - slackPerSlope * sighting.Slope >= _nearest.Kth) continue;
            isMet[sighting.Point] = true;
            _nearest.Offer(sighting.Distance, cellKey);
            if (sighting.Distance <= _trueKth && found < needs.Length) needs[found++] = need;
        }

        return found;
    }

    /// <summary>The inverse of one of the two limits of an <see cref="Effort"/>.</summary>
    private static float NeedFor(float cellKey, in WalkState state, float? reach)
    {
        var neededReach = (cellKey - state.Anchor) / Math.Max(state.Kth, 1e-6f);
        if (reach is null) return neededReach;
        return neededReach <= reach ? 0 : (MathF.Sqrt(cellKey) - Effort.LevelDistance(state)) / state.Residual;
    }

    private Span<bool> Begin(int k)
    {
        _nearest.Reset(k);
        _nearest.Residual = survey.Residual;
        var isMet = _isMet.Resize(survey.PointCount);
        isMet.Clear();
        return isMet;
    }
}
