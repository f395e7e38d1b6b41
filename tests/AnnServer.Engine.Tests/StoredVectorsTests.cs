using AnnServer.Engine.Tests.Support;
using static AnnServer.Engine.Tests.Support.TestDatabase;

namespace AnnServer.Engine.Tests;

public sealed class StoredVectorsTests
{
    [Fact]
    public async Task A_replaced_or_deleted_row_can_be_read_only_while_it_is_pinned()
    {
        await using var db = await CreateAsync(dimension: 1, vectorsOnDisk: true);
        await db.Points.UpsertAsync([Point("replaced", [1]), Point("deleted", [2]), Point("kept", [3])], Token);
        var archive = db.Points.State.Current.Columns[0].Archive!;
        var vector = new float[1];
        float?[] ReadRows() => [.. Enumerable.Range(0, 4).Select(row => archive.TryRead(row, vector) ? vector[0] : (float?)null)];

        using (db.Points.State.AcquirePinned(Token))
        {
            await db.Points.UpsertAsync([Point("replaced", [4])], Token);
            await db.Points.DeleteAsync(["deleted"], Token);
            Assert.Equal([1, 2, 3, 4], ReadRows());
        }

        Assert.Equal([null, null, 3, 4], ReadRows());
    }

    [Theory]
    [InlineData(10)]
    [InlineData(20_000)]
    public async Task Reading_all_rows_visits_each_unchanged_one_once(int count)
    {
        await using var db = await CreateAsync(dimension: 1, vectorsOnDisk: true);
        await db.Points.UpsertAsync([.. Enumerable.Range(0, count).Select(row => Point($"{row}", [row]))], Token);
        await db.Points.UpsertAsync([Point("0", [-1]), Point("1", [1]), Point("later", [-2])], Token);
        await db.Points.DeleteAsync(["2"], Token);

        List<(int, float)> visited = [];
        db.Points.State.Current.Columns[0].Archive!.ReadAll(count, (row, vector) => visited.Add((row, vector[0])), Token);

        Assert.Equal(Enumerable.Range(3, count - 3).Select(row => (row, (float)row)), visited.Order());
    }
}
