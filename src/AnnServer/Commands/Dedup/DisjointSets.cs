namespace AnnServer.Commands;

/// <summary>Union-find over the numbers from 0. A set is named by its least member.</summary>
internal sealed class DisjointSets
{
    private readonly List<int> _parents = [];

    public int Count => _parents.Count;

    /// <summary>Adds the next number as a set of its own, and returns it.</summary>
    public int Add()
    {
        _parents.Add(_parents.Count);
        return _parents.Count - 1;
    }

    public int Find(int member)
    {
        while (_parents[member] != member) member = _parents[member] = _parents[_parents[member]];
        return member;
    }

    public void Join(int first, int second)
    {
        first = Find(first);
        second = Find(second);
        _parents[Math.Max(first, second)] = Math.Min(first, second);
    }
}
