using AnnServer.Lsh.Points;

namespace AnnServer.Lsh.Search;

/// <summary>The working memory that one kind of segment needs for its searches. Each thread has one of each type.</summary>
internal interface IWorkspace
{
    /// <summary>Forgets the query that has ended, so that an idle thread keeps no collection alive.</summary>
    void End();
}

/// <summary>The query that a thread is running, as a segment sees it.</summary>
internal sealed class QueryContext
{
    private readonly List<IWorkspace> _workspaces = [];

    public QueryContext() => Exact = new(Ranking);

    public Ranking Ranking { get; } = new();

    public ExactScan Exact { get; }

    public Goal Goal { get; set; }

    /// <summary>Loaded only in a space that <see cref="PointSpace.HasTerms"/>.</summary>
    public WeightedQuery Weighted { get; } = new();

    /// <summary>This thread's workspace of a type, which is made at its first use.</summary>
    public T Workspace<T>(Func<QueryContext, T> create)
        where T : class, IWorkspace
    {
        foreach (var workspace in _workspaces)
            if (workspace is T found) return found;

        var made = create(this);
        _workspaces.Add(made);
        return made;
    }

    public void End()
    {
        Ranking.End();
        foreach (var workspace in _workspaces) workspace.End();
    }
}
