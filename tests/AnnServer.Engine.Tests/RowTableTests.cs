using System.Text;
using AnnServer.Engine.Rows;

namespace AnnServer.Engine.Tests;

public sealed class RowTableTests
{
    [Fact]
    public void A_row_count_shows_the_table_as_it_was()
    {
        var table = new RowTable();
        table.Append("a"u8, "first"u8, false, out _);
        table.Append("b"u8, [], false, out _);
        table.Append("a"u8, new byte[100_000], false, out var replaced);

        Assert.Equal(0, replaced);
        Assert.Equal([RowTable.NoRow, 0, 0, 2], Enumerable.Range(0, 4).Select(rowCount => table.Find("a"u8, rowCount)));
        Assert.Equal("first", Encoding.UTF8.GetString(table.Metadata(0)));
        Assert.Equal(100_000, table.Metadata(2).Count);
        Assert.Equal([2, RowTable.NoRow, RowTable.NoRow], [table.Remove("a"u8), table.Remove("a"u8), table.Remove("c"u8)]);
    }

    [Fact]
    public void A_million_short_ids_are_all_found_and_take_under_40_bytes_each()
    {
        const int Count = 1_000_000;
        static byte[] Id(int row) => Encoding.UTF8.GetBytes($"{row}");
        var table = new RowTable();
        for (var row = 0; row < Count; row++) table.Append(Id(row), [], false, out _);

        Assert.DoesNotContain(Enumerable.Range(0, Count), row => table.Find(Id(row), Count) != row);
        Assert.InRange(table.MemoryBytes, Count, 40L * Count);
    }
}
