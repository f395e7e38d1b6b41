namespace AnnServer.Engine.Auditing;

/// <summary>Makes one figure of the audits of a collection's shards and their replicas.</summary>
internal static class PooledAudits
{
    /// <summary>Each replica steers itself. A kind of request shows the highest effort of any, and the audits of all.</summary>
    public static IReadOnlyList<Correction> Merge(IEnumerable<Correction> ofReplicas)
    {
        return [.. ofReplicas.GroupBy(correction => correction.Kind).Select(MergeKind)];

        static Correction MergeKind(IEnumerable<Correction> kind)
        {
            var highest = kind.MaxBy(correction => correction.Effort.Recall)!;
            return highest with { Recall = Pool([.. kind.Select(correction => correction.Recall)]) ?? highest.Recall };
        }
    }

    /// <summary>Null if none has a sample.</summary>
    public static LiveRecall? Pool(LiveRecall[] audits)
    {
        var samples = audits.Sum(audit => audit.SampleCount);
        return samples == 0 ? null : new(Mean(audit => audit.Measured), Mean(audit => audit.Requested), samples);

        // Summing differences gives exactly 0.95 when every query asked for 0.95.
        double Mean(Func<LiveRecall, double> figure) =>
            figure(audits[0]) + audits.Sum(audit => (figure(audit) - figure(audits[0])) * audit.SampleCount) / samples;
    }
}
