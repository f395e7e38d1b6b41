namespace AnnServer.Engine.Validation;

/// <summary>An item of a request, such as points[3]. It becomes text only when the item is refused.</summary>
/// <param name="Index">Null when the field is not a list.</param>
/// <param name="Id">The point's id, once that is known to be sound.</param>
internal readonly record struct Location(string Field, int? Index = null, string? Id = null)
{
    /// <summary>The item's own field that is being checked, such as <c>data</c>. Only the path names it.</summary>
    public string? Member { get; init; }

    public string Path => Member is null ? Item : $"{Item}.{Member}";

    private string Item => Index is null ? Field : $"{Field}[{Index}]";

    public Location At(string member) => this with { Member = member };

    public EngineException Refuse(string problem, ErrorReason reason = ErrorReason.InvalidField) =>
        new(reason, $"{this}: {problem}.") { Field = Path, Problem = $"{problem}." };

    public override string ToString() => Id is null ? Item : $"{Item} (id {UserText.Quote(Id)})";
}
