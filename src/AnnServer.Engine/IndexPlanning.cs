using AnnServer.Engine.Model;
using AnnServer.Engine.Validation;
using AnnServer.Lsh.Planning;
using AnnServer.Lsh.Segments;

namespace AnnServer.Engine;

/// <summary>Sizes an index for an (R, c)-near problem, before there is any data.</summary>
internal static class IndexPlanning
{
    private const double MostPoints = 1e12;

    public static PlanResult Plan(PlanRequest request, EngineOptions options)
    {
        SettingsRules.Check(request.Settings, options.Limits, path: "");
        var space = request.Settings.PointSpace;
        QueryRules.CheckHasDistances(space.Metric);
        var (approximation, failure) =
            QueryRules.CheckNear(space.Metric, request.Radius, request.Approximation, request.FailureProbability);
        QueryRules.Require(request.Radius > 0, "radius", request.Radius, "above 0");
        QueryRules.Require(request.Radius * approximation <= 1e100, "radius", request.Radius, "at most 1e100 / approximation");
        QueryRules.Require(failure > 0, "failure_probability", failure, "above 0 and below 1");
        QueryRules.Require(
            request.PointCount is >= 1 and <= (ulong)MostPoints, "point_count", request.PointCount, "from 1 to 1e12");

        var problem = new NearProblem(space, (long)request.PointCount, request.Radius, approximation, failure);
        var pick = Forecast.Pick(problem, hasArchive: options.VectorsOnDisk && space.IsDirect);
        var tableBytes = (double)problem.Count * IndexKinds.Of(space, pick.Family).TableBytesPerPoint(space);
        return new(
            [.. Textbook.Plans(problem).Select(plan => new FamilyPlan(plan, plan.Tables * tableBytes))],
            IndexSettings.Of(pick) with { Seed = null }, pick.Tables * tableBytes);
    }
}
