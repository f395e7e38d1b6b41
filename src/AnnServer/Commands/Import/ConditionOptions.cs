using System.CommandLine;
using AnnServer.V1;

namespace AnnServer.Commands;

/// <summary>The options under which an import writes a row only if one of them holds for its id.</summary>
internal sealed class ConditionOptions
{
    private readonly Option<bool> _ifAbsent = Flags.Switch("--if-absent", "Write a row only if no point has its id");
    private readonly Option<bool> _ifPresent = Flags.Switch("--if-present", "Or if a point has its id");
    private readonly Option<string[]> _ifMatches =
        Flags.Texts("--if-matches", "CONDITION", "Or if that point matches, as for export's --where. Repeat it for more");

    public ConditionOptions(Command command) => command.AddAll(_ifAbsent, _ifPresent, _ifMatches);

    /// <summary>A change that lacks only its points, or null if there is no condition.</summary>
    public UpsertChange? Read(Invocation invocation)
    {
        var change = new UpsertChange
        {
            IfAbsent = invocation.Get(_ifAbsent),
            IfPresent = invocation.Get(_ifPresent),
            IfMatches = FilterOption.Parse(invocation.Get(_ifMatches)),
        };
        return change.Equals(new()) ? null : change;
    }
}
