using System.CommandLine;
using AnnServer.Engine;
using AnnServer.Files.Text;
using AnnServer.V1;

namespace AnnServer.Commands;

/// <summary>--where: conditions on metadata, all of which must hold.</summary>
internal static class FilterOption
{
    public static Option<string[]> Create() =>
        Flags.Texts("--where", "KEY=VALUE", "Only points whose metadata matches; also !=, <, <=, > and >=. Repeat it for more");

    public static Filter? Parse(string[]? conditions) =>
        conditions is null or [] ? null : new() { All = new() { Filters = { conditions.Select(Parse) } } };

    private static Filter Parse(string condition)
    {
        var at = condition.AsSpan().IndexOfAny("=<>");
        if (at < 1)
            throw CommandException.Usage($"--where takes a condition such as price<100, not {UserText.Quote(condition)}.");
        var isNegated = condition.AsSpan(at - 1).StartsWith("!=");
        var sign = condition.Substring(at, condition.AsSpan(at + 1).StartsWith("=") ? 2 : 1);
        var key = condition[..(isNegated ? at - 1 : at)].Trim();
        var text = condition[(at + sign.Length)..].Trim();
        var asText = new Value { Text = text };
        var typed = Numbers.ToValue(text, '.');
        if (sign[0] == '=')
        {
            // A shell cannot show whether 7 is a number or text, so it matches both.
            Value[] values = (typed ?? ListLiteral.ToFlag(text)) is { } other ? [asText, other] : [asText];
            var match = new Filter { Match = new() { Key = key, Values = { values } } };
            return isNegated ? new() { Negate = match } : match;
        }
        var bound = typed ?? asText;
        return new()
        {
            Between = sign switch
            {
                "<" => new() { Key = key, Lt = bound },
                "<=" => new() { Key = key, Lte = bound },
                ">" => new() { Key = key, Gt = bound },
                _ => new() { Key = key, Gte = bound },
            },
        };
    }
}
