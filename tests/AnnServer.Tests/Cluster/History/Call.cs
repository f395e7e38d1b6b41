namespace AnnServer.Tests.Cluster;

/// <summary>One call, as its caller saw it. Times are seconds on one clock.</summary>
internal abstract record Call
{
    public string Node { get; init; } = "";

    public double Start { get; init; }

    public double End { get; init; }

    public Status Status { get; init; } = Status.DefaultSuccess;

    public bool Succeeded => Status.StatusCode == StatusCode.OK;

    public sealed override string ToString() =>
        $"[{Start:F3}, {End:F3}] {Node}: {Describe()}{(Succeeded ? "" : $" failed with {Status.StatusCode}: {Status.Detail}")}";

    protected abstract string Describe();
}

/// <param name="Value">What the group holds afterwards.</param>
internal abstract record WriteCall(int Group, int Value) : Call;

internal sealed record UpsertCall(int Group, int Value) : WriteCall(Group, Value)
{
    protected override string Describe() => $"upsert {Value} to group {Group}";
}

internal sealed record DeleteCall(int Group, int Count = 0) : WriteCall(Group, Groups.Nothing)
{
    protected override string Describe() => $"delete of group {Group} ({Count} points)";
}

/// <param name="Sight">Null if the call failed.</param>
internal sealed record ReadCall(string Rpc, Sight? Sight = null) : Call
{
    protected override string Describe() => $"{Rpc} {Sight}";
}
