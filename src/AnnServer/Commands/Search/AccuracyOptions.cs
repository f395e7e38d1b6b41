using System.CommandLine;
using AnnServer.V1;

namespace AnnServer.Commands;

internal sealed class AccuracyOptions
{
    private readonly Option<double?> _recall =
        Flags.Number<double>("--recall", "SHARE", "The share of true neighbours to find on average; 0.95 by default");
    private readonly Option<double?> _guaranteed =
        Flags.Number<double>("--guaranteed-recall", "CHANCE", "Instead, the least chance of finding each one; 1 is exact");

    public AccuracyOptions(Command command) => command.AddAll(_recall, _guaranteed);

    /// <summary>Null if neither was given.</summary>
    public Accuracy? Read(Invocation invocation)
    {
        invocation.RefuseTogether(_recall, _guaranteed);
        return invocation.Get(_recall) is { } expected ? new() { ExpectedRecall = expected }
            : invocation.Get(_guaranteed) is { } guaranteed ? new() { GuaranteedRecall = guaranteed }
            : null;
    }
}
