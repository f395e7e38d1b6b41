using AnnServer.Engine.Model;
using AnnServer.Lsh;

namespace AnnServer.Wire;

internal static class PlanConversion
{
    public static PlanRequest ToModel(this V1.PlanIndexRequest request)
    {
        var settings =
            new CollectionSettings((Metric)request.Metric, request.Dimension) { DataKind = (DataKind)request.DataKind };
        return new(settings, request.PointCount, request.Radius)
        {
            Approximation = request.HasApproximation ? request.Approximation : null,
            FailureProbability = request.HasFailureProbability ? request.FailureProbability : null,
        };
    }

    /// <summary>A count beyond 64 bits becomes the largest that fits.</summary>
    public static V1.PlanIndexResponse ToWire(this PlanResult result) => new()
    {
        Textbook = { result.Textbook.Select(ToWire) },
        Chosen = result.Chosen.ToWire(),
        ChosenMemoryBytes = ulong.CreateSaturating(result.ChosenMemoryBytes),
    };

    private static V1.TextbookPlan ToWire(FamilyPlan sized) => new()
    {
        Family = (V1.HashFamily)sized.Plan.Family,
        HashesPerTable = ulong.CreateSaturating(sized.Plan.Hashes),
        Tables = ulong.CreateSaturating(sized.Plan.Tables),
        P1 = sized.Plan.P1,
        P2 = sized.Plan.P2,
        Rho = sized.Plan.Rho,
        MemoryBytes = ulong.CreateSaturating(sized.MemoryBytes),
        BucketWidth = sized.Plan.BucketWidth,
        ProjectedDimension = (uint)sized.Plan.ProjectedDimension,
        LiftedDimension = (uint)sized.Plan.LiftedDimension,
    };
}
