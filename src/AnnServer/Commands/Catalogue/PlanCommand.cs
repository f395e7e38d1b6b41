using System.CommandLine;
using AnnServer.V1;

namespace AnnServer.Commands;

/// <summary><c>annserver plan</c>: PlanIndex as a table.</summary>
internal static class PlanCommand
{
    public static Command Create()
    {
        var metric = Flags.Choice("--metric", "METRIC", "The distance",
            Metric.Cosine, Metric.Euclidean, Metric.Manhattan, Metric.Hamming, Metric.Jaccard);
        var points = Flags.Number<ulong>("--points", "N", "How many points there will be");
        var radius = Flags.Number<double>("--radius", "R", "The distance within which a point is near");
        var dimension =
            Flags.Number<uint>("--dimension", "N", "Of the vectors or bits; leave it out for sparse vectors and sets");
        var approximation = Flags.Number<double>("--approximation", "C", "A point within C times R will do; 1 by default");
        var failure = Flags.Number<double>("--failure-probability", "P", "The chance of missing a near point; 0.01 by default");
        var json = Flags.Json();
        var command = new CommandWithExamples("plan", "Work out the tables and memory that a search problem needs.",
            "plan --metric cosine --dimension 384 --points 1e7 --radius 0.1 --approximation 2",
            "plan --metric jaccard --points 1000000 --radius 0.2 --approximation 3");
        command.AddAll(metric.Required(), points.Required(), radius.Required(), dimension, approximation, failure, json);
        return command.RunsConnected(async (invocation, connection) =>
        {
            var request = new PlanIndexRequest
            {
                Metric = invocation.Get(metric)!.Value,
                PointCount = invocation.Get(points)!.Value,
                Radius = invocation.Get(radius)!.Value,
                Dimension = invocation.Get(dimension) ?? 0,
                Approximation = invocation.Get(approximation) ?? 1,
            };
            if (invocation.Get(failure) is { } chance) request.FailureProbability = chance;
            if (request is { Dimension: 0, Metric: Metric.Manhattan or Metric.Hamming })
                throw CommandException.Usage($"--metric {Flags.Spell(request.Metric)} needs --dimension.");
            if (request is { Dimension: 0, Metric: not Metric.Jaccard })
            {
                request.DataKind = DataKind.Sparse;
                invocation.Say("With no --dimension, this plan is for sparse vectors.");
            }

            var plan =
                await connection.Collections.PlanIndexAsync(request, connection.Options);
            if (invocation.Get(json)) invocation.Output.WriteLine(CollectionsCommand.Json.Format(plan));
            else Print(plan, invocation);
        });
    }

    private static void Print(PlanIndexResponse plan, Invocation invocation)
    {
        var table = new Table("TEXTBOOK INDEX", " HASHES", " TABLES", " P1", " P2", " RHO", " MEMORY");
        foreach (var row in plan.Textbook)
        {
            table.Add(Flags.Spell(row.Family), $"{row.HashesPerTable:N0}", $"{row.Tables:N0}", $"{row.P1:F4}", $"{row.P2:F4}",
                $"{row.Rho:F3}", Units.Bytes(row.MemoryBytes));
        }
        table.Print(invocation);
        invocation.Output.WriteLine(
            $"\nThe server reads many buckets in each table, and would choose {Flags.Spell(plan.Chosen.Family)} " +
            $"with {Units.Count(plan.Chosen.Tables, "table")} of {plan.Chosen.HashesPerTable} hashes, in " +
            $"{Units.Bytes(plan.ChosenMemoryBytes)}.");
    }
}
