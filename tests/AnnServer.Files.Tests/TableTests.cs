namespace AnnServer.Files.Tests;

public sealed class TableTests
{
    private const string Clean = "id,x0,x1,price\na,0.5,1.25,3\nb,-2.5,4.75,7\nc,1.5,0.25,9\n";

    [Theory]
    [InlineData("ID,X0,X1,price\r\na,0.5,1.25,3\r\nb,-2.5,4.75,7\r\nc,1.5,0.25,9")]
    [InlineData("id,x0,x1,price\ra,0.5,1.25,3\rb,-2.5,4.75,7\rc,1.5,0.25,9\r\x1a")]
    [InlineData("id;x0;x1;price\na;0,5;1,25;3\nb;-2,5;4,75;7\nc;1,5;0,25;9\n")]
    [InlineData("sep=;\nid;x0;x1;price\na;0.5;1.25;3\nb;-2.5;4.75;7\nc;1.5;0.25;9\n")]
    [InlineData("id,x0,x1,price\na,\"0,5\",\"1,25\",3\nb,\"-2,5\",\"4,75\",7\nc,\"1,5\",\"0,25\",9\n")]
    [InlineData("id\tx0\tx1\tprice\na\t0,5\t1,25\t3\nb\t-2,5\t4,75\t7\nc\t1,5\t0,25\t9\n")]
    [InlineData("id | x0 | x1 | price\na | 0.5 | 1.25 | 3\nb | \u22122.5 | 4.75 | 7\nc | 1.5 | 2.5E-1 | 9\n")]
    [InlineData("id  x0    x1    price\na   0.5   1.25  3\nb   -2.5  4.75  7\nc   1.5   0.25  9\n")]
    [InlineData($"Embeddings, spring\n\n{Clean}")]
    [InlineData($"Embeddings,,,\nExported,2024-01-01,,\n,,,\n{Clean}")]
    [InlineData("\nid,x0,x1,price\n\na,0.5,1.25,3\n,,,\n  \nb,-2.5,4.75,7\nc,1.5,0.25,9\n\n\n")]
    [InlineData("id,x0,x1,price,\na,0.5,1.25,3,\nb,-2.5,4.75,7\nc,1.5,0.25,9,,\n")]
    [InlineData(",id,x0,x1,price\n0,a,0.5,1.25,3\n1,b,-2.5,4.75,7\n2,c,1.5,0.25,9\n")]
    [InlineData(",x0,x1,price\na,0.5,1.25,3\nb,-2.5,4.75,7\nc,1.5,0.25,9\n")]
    [InlineData("price,x1,id,x0\n3,1.25,a,0.5\n7,4.75,b,-2.5\n9,0.25,c,1.5\n")]
    [InlineData("id,x0,x1,price\na,0.5,1.25,3\n\ufeffid,x0,x1,price\nb,-2.5,4.75,7\nc,1.5,0.25,9\n")]
    [InlineData("id,0,1,price\na,0.5,1.25,3\nb,-2.5,4.75,7\nc,1.5,0.25,9\n")]
    [InlineData("id,v,price\na,[0.5, 1.25],3\nb,\"(-2.5,4.75)\",7\nc,\"[np.float32(1.5), np.float32(0.25)]\",9\n")]
    [InlineData("id,v,price\na,\"array([0.5, 1.25], dtype=float32)\",3\nb,\"{-2.5,4.75}\",7\nc,[[1.5  0.25]],9\n")]
    [InlineData("id,vector,price\na,\"['0.5', '1.25']\",3\nb,\"['-2.5', '4.75']\",7\nc,['1.5' '0.25'],9\n")]
    [InlineData("id;Embedding;price\na;0.5 1.25;3\nb;-2.5,4.75;7\nc;[1,5; 0,25];9\n")]
    public void A_file_as_people_save_it_reads_as_the_clean_one(string text)
    {
        var read = Read("a.csv", text);
        Assert.Equal(Read("a.csv", Clean).Points, read.Points);
        Assert.Equal([[0.5f, 1.25f], [-2.5f, 4.75f], [1.5f, 0.25f]], read.Vectors);
    }

    [Theory]
    [InlineData("0.5,1\n2,3.5\n", "0", "1")]
    [InlineData("0,5;1\n2;3,5\n", "0", "1")]
    [InlineData("My vectors\n0.5,1\n2,3.5\n", "0", "1")]
    [InlineData("[0.5, 1]\n[2, 3.5]\n", "0", "1")]
    [InlineData("My vectors\nv\n[0.5 1. ]\n[2.  3.5]\n", "0", "1")]
    [InlineData("text,0.5,1\nid,2,3.5\n", "text", "id")]
    [InlineData("007,0.5,1\n012,2,3.5\n", "007", "012")]
    [InlineData("7,\"[0.5,1]\"\n3,\"[2,3.5]\"\n", "7", "3")]
    [InlineData("id,x,y\n1e5,0.5,1\n9007199254740993,2,3.5\n", "1e5", "9007199254740993")]
    [InlineData("id,a,b\n\"x,\"\"y\"\"\r\nz\",0.5,1\n\" NA \",2,3.5\n", "x,\"y\"\r\nz", " NA ")]
    public void Ids_are_text_as_written_or_else_row_numbers(string text, params string[] ids)
    {
        var read = Read("a.csv", text);
        Assert.Equal(ids, read.Ids);
        Assert.Equal([[0.5f, 1], [2, 3.5f]], read.Vectors);
    }

    [Theory]
    [InlineData("id,x0,x1\na,1,2\nb,1,oops\nc,1,2\n", "line 3", "column 3 (\"x1\")", "\"oops\"")]
    [InlineData("id,x0,x1\na,1,2\nb,,2\n", "line 3", "column 2", "missing")]
    [InlineData("id,x0,x1\na,1,2\nb,NaN,2\n", "line 3", "column 2", "finite")]
    [InlineData("id,x0,x1\na,1,2\nb,1e39,2\n", "line 3", "column 2", "too large")]
    [InlineData("id,x0,x1\na,1,2\n,1,2\n", "line 3", "id is missing")]
    [InlineData("id,x0,x1\na,1,2\nb,1\nc,1,2\n", "line 3", "column 3", "2 cells")]
    [InlineData("id,x0,x1\na,1,2\nb,1,2,3\nc,1,2\n", "line 3", "column 4", "4 cells")]
    [InlineData("1.5,2\n1.5,2,3\n4,5,6\n7,8,9\n", "line 2", "3 cells")]
    [InlineData("1.5,oops,3\n4,5,6\n7,8,9\n", "line 1", "column 2", "\"oops\"")]
    [InlineData("id,x0,x1\na,1,2\n\"b,1,2\nc,1,2\n", "line 3", "column 1", "never closes", "--no-quotes")]
    [InlineData("id,x0,x1\na,1,2\n\"b\"c,1,2\n", "line 3", "column 1", "closing quote")]
    [InlineData("id,v\na,[1 2]\nb,[1 2 3]\n", "line 3", "3 values", "the first has 2")]
    [InlineData("id;v\na;[0,5 1,5]\n", "line 2", "decimal mark")]
    [InlineData("id;v\na;[0,5, 1,5]\n", "line 2", "decimal mark")]
    [InlineData("id;v\na;[1,,2]\n", "line 2", "missing")]
    [InlineData("x;y\n1,5;2,5\n1.5;2,5\n", "line 3", "column 1", "--decimal")]
    [InlineData("x;y\n1.234;2\n", "line 2", "column 1", "--decimal .")]
    [InlineData("x\ty\n1,234\t2\n", "line 2", "column 1", "--decimal ,")]
    [InlineData("0,1,2\n3,4,5\n", "line 1", "--header or --no-header")]
    [InlineData("cat,pet\ndog,pet\n", "line 1", "--header or --no-header")]
    [InlineData("1,0.5,0.25\n2,0.75,1.5\n", "column 1", "--id-column 1", "--row-ids")]
    [InlineData("a,b\n[1 2],[3 4]\n", "\"a\" or \"b\"", "--data-columns")]
    [InlineData("x,y,tag,tag\n1,2,a,b\n", "column 3", "column 4", "same name")]
    [InlineData("id,x,y\ntotal,1,2\nb,3,4\nTotal,4,6\n", "line 4", "total of those above")]
    [InlineData("id,x,y\n", "no rows")]
    public void What_is_broken_or_ambiguous_is_refused_with_its_place(string text, params string[] parts) =>
        Refused(() => Read("a.csv", text), parts);

    [Fact]
    public void Options_settle_what_is_ambiguous()
    {
        Assert.Equal(2, Read("a.csv", "0,1,2\n3,4,5\n", new() { HasHeader = false }).Points.Count);
        Assert.Equal([[3f, 4, 5]], Read("a.csv", "0,1,2\n3,4,5\n", new() { HasHeader = true }).Vectors);
        Assert.Equal([[1.234f, 2]], Read("a.csv", "x;y\n1.234;2\n", new() { DecimalMark = '.' }).Vectors);
        Assert.Equal([[3f, 4]], Read("a.csv", "a,b\n[1 2],[3 4]\n", new() { DataColumns = ["B"] }).Vectors);
        Assert.Equal([[2f, 3, 1]], Read("a.csv", "a,b,c\n1,2,3\n", new() { DataColumns = ["b:", "1"] }).Vectors);
        Assert.Equal([[3f, 4]], Read("a.csv", "1,2\n3,4\n", new() { SkippedLines = 1 }).Vectors);
        Assert.Equal(["\"b\"c"], Read("a.csv", "id,x,y\n\"b\"c,1,2\n", new() { IgnoresQuotes = true }).Ids);
        Assert.Empty(Read("a.csv", Clean, new() { IgnoredColumns = ["price"] }).Points[0].Metadata);
        Assert.Equal(TextOf("a"), Read("a.csv", Clean, new() { UsesRowIds = true }).Column("id")[0]);

        const string Counted = "1,0.5,0.25\n2,0.75,1.5\n";
        Assert.Equal(["1", "2"], Read("a.csv", Counted, new() { IdColumn = "1" }).Ids);
        Assert.Equal(["1", "2"], Read("a.csv", Counted, new() { Kind = DataKind.Dense, Dimension = 2 }).Ids);
        Assert.Equal(3, Read("a.csv", Counted, new() { UsesRowIds = true }).Reader.Dimension);
    }

    [Fact]
    public void A_column_has_one_type_though_its_last_row_decides_it()
    {
        var text = "x,y,whole,mixed,code,large,late,flag,tags,huge\n"
            + string.Concat(Enumerable.Repeat("1,2,9007199254740993,1,7,9007199254740993,1,TRUE,\"['a', 2]\",1\n", 500))
            + "1,2,NA,2.5,007,0.5,n.a.,false,[],1e999\n";
        var read = Read("a.csv", text);
        Assert.Equal([IntegerOf(9007199254740993), null], Ends("whole"));
        Assert.Equal([NumberOf(1), NumberOf(2.5)], Ends("mixed"));
        Assert.Equal([TextOf("7"), TextOf("007")], Ends("code"));
        Assert.Equal([TextOf("9007199254740993"), TextOf("0.5")], Ends("large"));
        Assert.Equal([TextOf("1"), TextOf("n.a.")], Ends("late"));
        Assert.Equal([TextOf("1"), TextOf("1e999")], Ends("huge"));
        Assert.Equal([new() { Flag = true }, new Value { Flag = false }], Ends("flag"));
        Assert.Equal([ListOf(TextOf("a"), IntegerOf(2)), ListOf()], Ends("tags"));
        Assert.Contains("(\"late\") is text, because line 502 holds \"n.a.\"", read.Notes);
        Assert.Contains("\"NA\" is read as no value", read.Notes);

        Value?[] Ends(string key) => read.Column(key)[^2..];
    }

    [Fact]
    public void Whatever_is_left_out_is_reported()
    {
        var read = Read("a.csv", "Title\nx,y\n1,2\n\n1,oops\n0,0\n3,4\n", new() { SkipsBadRows = true, Metric = Metric.Cosine });
        Assert.Equal(["0", "3"], read.Ids);
        string[] notes =
            ["Line 1 is skipped as a title", "Empty rows skipped: 1", "Skipped line 5", "Skipped line 6", "skipped: 2 of 4"];
        Assert.All(notes, note => Assert.Contains(note, read.Notes));
    }

    [Fact]
    public void The_metric_picks_between_text_and_vectors()
    {
        const string Both = "id,title,vector\n1,\"a, b; c\",[1 0]\n2,d,[0 1]\n";
        Assert.Equal(TextOf("a, b; c"), Read("a.csv", Both).Column("title")[0]);
        Assert.Equal("a, b; c", Read("a.csv", Both, new() { Kind = DataKind.Text }).Points[0].Data.Text);
        Assert.Equal("a, b; c", Read("a.csv", Both, new() { Metric = Metric.Jaccard }).Points[0].Data.Text);
        Assert.Equal(0x80, Assert.Single(Read("a.csv", Both, new() { Metric = Metric.Hamming }).Points[0].Data.Bits));
        Assert.Equal([3u, 7u], Read("a.csv", "id,v\na,\"{3: 0.5, 7: 2}\"\n").Points[0].Data.Sparse.Indices);
        Assert.Equal(0b0110_0000, Assert.Single(Read("a.csv", "id,bits\na,0110\nb,1000\n").Points[0].Data.Bits));
    }
}
