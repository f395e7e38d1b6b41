using AnnServer.Engine.Model;
using AnnServer.Engine.Validation;

namespace AnnServer.Engine.Writing;

/// <summary>One change of a mutation, validated and encoded, and not yet compared with what is stored.</summary>
/// <param name="Location">In the request, for an error that shows only then.</param>
internal abstract record WriteStep(Location Location)
{
    public sealed record Upsert(Location Location, PointDraft[] Points, Mutation.Upsert Request) : WriteStep(Location);

    public sealed record Delete(Location Location, EncodedSelector Points) : WriteStep(Location);

    /// <param name="Vectors">What replaces the vector at each of some places.</param>
    public sealed record Patch(
        Location Location, EncodedSelector Points, (int Place, DraftVector Vector)[] Vectors, Mutation.Patch Request)
        : WriteStep(Location);
}

/// <inheritdoc cref="Selector"/>
internal sealed record EncodedSelector(ArraySegment<byte>[]? Ids, Filter? Filter);
