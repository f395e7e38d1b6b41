using AnnServer.Lsh.Elementary;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Points;

namespace AnnServer.Lsh.Joining;

/// <summary>Each member's key in each table, and its signature if the plan has them. Used by one thread.</summary>
internal sealed class JoinHashes : IDisposable
{
    private readonly JoinPlan? _plan;
    private readonly ElementaryHashes? _hashes;
    private readonly uint[] _values;
    private readonly NativeBuffer<uint> _keys;
    private readonly NativeBuffer<Signature>? _signatures;

    /// <param name="plan">Without one, a single table has all the members in one bucket, and none is added.</param>
    /// <param name="memberCount">Of both sides.</param>
    /// <param name="seed">The first collection's.</param>
    public JoinHashes(JoinPlan? plan, int memberCount, ulong seed)
    {
        _plan = plan;
        _values = new uint[plan?.HashesToDraw ?? 0];
        _hashes = plan?.Family.Draw(_values.Length, new(seed, RandomPurpose.Join));
        _keys = new((long)memberCount * Tables);
        if (MostDiffering is not null) _signatures = _keys.Alongside(() => new NativeBuffer<Signature>(memberCount));
    }

    public int Tables => _plan?.Tables ?? 1;

    /// <inheritdoc cref="JoinPlan.MostDiffering"/>
    public int? MostDiffering => _plan?.MostDiffering;

    /// <summary>Member by member.</summary>
    public ReadOnlySpan<uint> Keys => _keys.Span;

    public ReadOnlySpan<Signature> Signatures => _signatures is null ? [] : _signatures.Span;

    /// <param name="member">Its number.</param>
    /// <param name="point">As the join's space maps it.</param>
    public void Add(int member, PointView point)
    {
        _hashes!(point.Bytes, _values);
        if (_signatures is not null) _signatures.Span[member] = Signature.Of(_values);

        // Keys that agree by accident add a few candidates, and lose none.
        var keys = _keys.Span.Slice(member * Tables, Tables);
        for (var table = 0; table < keys.Length; table++)
        {
            var key = 0ul;
            foreach (var value in _values.AsSpan(table * _plan!.Hashes, _plan.Hashes))
                key = (key + value + 1) * 0x9E3779B97F4A7C15;
            keys[table] = (uint)SeededRandom.Mix(key);
        }
    }

    public void Dispose()
    {
        _keys.Dispose();
        _signatures?.Dispose();
    }
}
