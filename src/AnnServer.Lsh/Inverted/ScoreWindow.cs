using System.Numerics;

namespace AnnServer.Lsh.Inverted;

/// <summary>A row of a page, and the estimate of its score from the lists that have been read so far.</summary>
internal record struct Candidate(int Offset, double Score);

/// <summary>Adds up the scores of a run of rows, few enough to stay in the fastest cache. Reused by one thread.</summary>
internal sealed class ScoreWindow
{
    /// <summary>One word then tells which words of the bitmap are in use.</summary>
    public const int Rows = 64 * 64;

    private readonly double[] _scores = new double[Rows];
    private readonly ulong[] _touched = new ulong[Rows / 64];
    private readonly Candidate[] _candidates = new Candidate[Rows];
    private ulong _touchedWords;
    private int _firstOffset;
    private double _leastScore;
    private int _count;

    /// <param name="firstOffset">A multiple of <see cref="Rows"/>.</param>
    /// <param name="leastScore">What a row must reach to be a candidate.</param>
    public void Begin(int firstOffset, double leastScore)
    {
        _firstOffset = firstOffset;
        _leastScore = leastScore;
        _count = 0;
    }

    /// <summary>Like <see cref="Add"/>, when there is no other list and so nothing to add up.</summary>
    public int AddOnlyList<TEstimator>(
        ReadOnlySpan<ushort> offsets, ReadOnlySpan<ShortFloat> values, double weight, TEstimator estimator)
        where TEstimator : IEstimator, allows ref struct
    {
        var end = _firstOffset + Rows;
        var leastScore = _leastScore;
        var i = 0;
        for (; i < offsets.Length && offsets[i] < end; i++)
        {
            var score = weight * estimator.Estimate(values[i], offsets[i]);
            if (score >= leastScore) _candidates[_count++] = new(offsets[i], score);
        }

        return i;
    }

    /// <summary>Adds the postings at the front of a list that lie in the window, and returns how many they are.</summary>
    public int Add<TEstimator>(ReadOnlySpan<ushort> offsets, ReadOnlySpan<ShortFloat> values, double weight, TEstimator estimator)
        where TEstimator : IEstimator, allows ref struct
    {
        var end = _firstOffset + Rows;
        var scores = _scores.AsSpan(0, Rows);
        var touched = _touched.AsSpan(0, Rows / 64);
        var touchedWords = _touchedWords;
        values = values[..offsets.Length];
        var i = 0;
        for (; i < offsets.Length && offsets[i] < end; i++)
        {
            var place = offsets[i] & (Rows - 1);
            scores[place] += weight * estimator.Estimate(values[i], offsets[i]);
            touched[place >> 6] |= 1ul << place;
            touchedWords |= 1ul << (place >> 6);
        }

        _touchedWords = touchedWords;
        return i;
    }

    /// <summary>Empties the window, and returns its candidates, ascending.</summary>
    public Span<Candidate> Drain()
    {
        var firstOffset = _firstOffset;
        var leastScore = _leastScore;
        var scores = _scores.AsSpan(0, Rows);
        var candidates = _candidates;
        var count = _count;
        for (var words = _touchedWords; words != 0; words &= words - 1)
        {
            var word = BitOperations.TrailingZeroCount(words);
            for (var bits = _touched[word]; bits != 0; bits &= bits - 1)
            {
                var place = (64 * word + BitOperations.TrailingZeroCount(bits)) & (Rows - 1);
                var score = scores[place];
                scores[place] = 0;
                candidates[count] = new(firstOffset + place, score);
                count += score >= leastScore ? 1 : 0;
            }

            _touched[word] = 0;
        }

        _touchedWords = 0;
        return candidates.AsSpan(0, count);
    }
}
