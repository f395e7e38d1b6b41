using AnnServer.Lsh.Hashing;

namespace AnnServer.Lsh.Planning;

/// <summary>What to hash and how, and what probing is then expected to cost for the ten nearest at a recall of 0.95.</summary>
internal sealed record TablePlan(HashSpace Space, HashFamily Family, MissCurve Misses, double ProbingCost)
{
    /// <summary>
    /// A hopeful cost for reaching the neighbour of this rank. Probing gives up by itself if it proves too low.
    /// </summary>
    public double LeastCost(double rank) =>
        Space.Cost + Family.HashingCost(Space.Dimension) + ProbingCost / 2 * Math.Sqrt(rank / 10);
}
