using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Points;

namespace AnnServer.Lsh.Joining;

/// <summary>Live rows of a snapshot.</summary>
internal sealed record JoinSide(IndexSnapshot Snapshot, int[] Rows);

/// <summary>
/// The points of a join under one numbering: the first side's, then the other's if there is one. Used by one thread.
/// </summary>
internal sealed class JoinMembers(JoinSide side, JoinSide? other)
{
    private Scratch<float> _spare;

    public PointSpace Space => side.Snapshot.Space;

    public bool IsSelfJoin => other is null;

    public int FirstSideCount => side.Rows.Length;

    public int Count { get; } = checked(side.Rows.Length + (other?.Rows.Length ?? 0));

    public double PairCount => other is null ? Count * (Count - 1.0) / 2 : (double)side.Rows.Length * other.Rows.Length;

    public double MeanPointBytes => Math.Max(MeanBytes(side.Snapshot), other is null ? 0 : MeanBytes(other.Snapshot));

    public int RowOf(int member) => member < FirstSideCount ? side.Rows[member] : other!.Rows[member - FirstSideCount];

    /// <summary>It lasts until the next is read.</summary>
    public PointView Read(int member) => (member < FirstSideCount ? side : other!).Snapshot.Read(RowOf(member), ref _spare);

    private static double MeanBytes(IndexSnapshot snapshot) => snapshot.Points.MeanPointBytes(snapshot.RowCount);
}
