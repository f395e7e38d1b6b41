using System.Text;
using AnnServer.Engine.Reading;
using AnnServer.Engine.Rows;

namespace AnnServer.Engine.Filtering.Conditions;

internal sealed class HasId(IEnumerable<string> ids) : Condition
{
    private readonly HashSet<ArraySegment<byte>> _ids =
        new(ids.Select(id => new ArraySegment<byte>(Encoding.UTF8.GetBytes(id))), IdComparer.Instance);

    public override bool IsIndexed => true;

    public override bool ListsOnlyMatches => true;

    public override bool Test(in Subject subject) => _ids.Contains(subject.Id);

    public override void AddTo(RowSet matches, CollectionSnapshot snapshot, CancellationToken cancellation)
    {
        foreach (var row in RowsIn(snapshot)) matches.Add(row);
    }

    public override bool TryList(List<int> rows, int most, CollectionSnapshot snapshot)
    {
        if (rows.Count + _ids.Count > most) return false;
        rows.AddRange(RowsIn(snapshot));
        return true;
    }

    private IEnumerable<int> RowsIn(CollectionSnapshot snapshot) =>
        _ids.Select(id => snapshot.Rows.Find(id, snapshot.RowCount)).Where(row => row != RowTable.NoRow);
}

/// <param name="place">Among the collection's vectors.</param>
internal sealed class HasVector(int place) : Condition
{
    public override bool Test(in Subject subject) => subject.Vectors.HasVector(subject.Row, place);
}
