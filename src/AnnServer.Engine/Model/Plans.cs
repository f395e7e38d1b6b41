using AnnServer.Lsh.Planning;

namespace AnnServer.Engine.Model;

/// <summary>Null stands for a field that the caller left unset.</summary>
internal sealed record PlanRequest(CollectionSettings Settings, ulong PointCount, double Radius)
{
    public double? Approximation { get; init; }

    public double? FailureProbability { get; init; }
}

internal sealed record FamilyPlan(TextbookPlan Plan, double MemoryBytes);

internal sealed record PlanResult(FamilyPlan[] Textbook, IndexSettings Chosen, double ChosenMemoryBytes);
