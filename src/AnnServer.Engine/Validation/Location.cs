namespace AnnServer.Engine.Validation;

/// <summary>An item of a request, such as points[3]. It becomes text only when the item is refused.</summary>
/// <param name="Index">Null when the field is not a list.</param>
/// <param name="Id">The point's id, once that is known to be sound.</param>
internal readonly record struct Location(string Field, int? Index = null, string? Id = null)
{
    public EngineException Refuse(string problem) => EngineException.Invalid($"{this}: {problem}.");

    public override string ToString() =>
        Field + (Index is null ? "" : $"[{Index}]") + (Id is null ? "" : $" (id {UserText.Quote(Id)})");
}
