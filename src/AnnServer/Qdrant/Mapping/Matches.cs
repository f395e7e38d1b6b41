using System.Text.RegularExpressions;
using AnnServer.Engine.Model;
using static AnnServer.Qdrant.Mapping.Logic;
using MatchCase = Qdrant.Client.Grpc.Match.MatchValueOneofCase;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Mapping;

/// <summary>The kinds of <c>match</c> in a filter.</summary>
internal static partial class Matches
{
    /// <param name="index">The one on the key, if any. A text index turns a search for a substring into one for words.</param>
    public static Filter Of(Q.Match match, string key, Q.PayloadSchemaInfo? index)
    {
        var text = index is { DataType: Q.PayloadSchemaType.Text } ? index.Params?.TextIndexParams ?? new() : null;
        return match.MatchValueCase switch
        {
            MatchCase.Keyword => new Filter.Match(key, [Value.Of(match.Keyword)]),
            MatchCase.Integer => new Filter.Match(key, [Value.Of(match.Integer)]),
            MatchCase.Boolean => new Filter.Match(key, [Value.Of(match.Boolean)]),
            MatchCase.Keywords => new Filter.Match(key, [.. match.Keywords.Strings.Select(Value.Of)]),
            MatchCase.Integers => new Filter.Match(key, [.. match.Integers.Integers.Select(Value.Of)]),
            MatchCase.ExceptKeywords => Except(key, [.. match.ExceptKeywords.Strings.Select(Value.Of)]),
            MatchCase.ExceptIntegers => Except(key, [.. match.ExceptIntegers.Integers.Select(Value.Of)]),
            MatchCase.Prefix => StartsWith(key, match.Prefix),
            MatchCase.Text when text is null => new Filter.Substring(key, match.Text),
            MatchCase.Text => WordsOf(match.Text, text) is [_, ..] words ? Has(string.Join(' ', words)) : Never,
            MatchCase.TextAny when text is null => Any(
                match.TextAny.Split(default(char[]), StringSplitOptions.RemoveEmptyEntries)
                    .Select(part => new Filter.Substring(key, part))),
            MatchCase.TextAny => Any(WordsOf(match.TextAny, text).Select(Has)),
            MatchCase.Phrase when text is null => new Filter.Substring(key, match.Phrase),
            MatchCase.Phrase => throw Refusals.Unbuilt("match.phrase on a key with a text index"),
            _ => throw Refusals.Wrong("A match is empty; set one of value, any, except or text."),
        };

        Filter Has(string words) => new Filter.Words(key, words, AsPrefixes: text?.Tokenizer == Q.TokenizerType.Prefix);
    }

    /// <summary>The index decides for a point with none of the values. Only the points that have one are read.</summary>
    private static Filter Except(string key, Value[] values)
    {
        var hasOther = new Filter.Element(key, Not(Any(new Filter.Match("", values), new Filter.IsNull(""))));
        return All(Not(new Filter.IsEmpty(key)), Any(Not(new Filter.Match(key, values)), hasOther));
    }

    // Texts compare by their bytes, and no character comes after this one.
    private static Filter.Between StartsWith(string key, string prefix) =>
        new(key, Gte: Value.Of(prefix), Lte: Value.Of(prefix + "\U0010FFFF"));

    /// <summary>A word that the index would drop from texts is dropped from the query, which has the same effect.</summary>
    private static string[] WordsOf(string query, Q.TextIndexParams index)
    {
        var unbuilt = index switch
        {
            { Tokenizer: Q.TokenizerType.Whitespace } => "the whitespace tokenizer",
            { HasLowercase: true, Lowercase: false } => "lowercase set to false",
            { AsciiFolding: true } => "ascii_folding",
            { Stemmer.Snowball: not null } => "a stemmer",
            _ => null,
        };
        if (unbuilt is not null) throw Refusals.Unbuilt($"matching text through an index with {unbuilt}");
        var stopwords = Stopwords.Of(index.Stopwords);
        var words = Word().Matches(query).Select(word => word.Value);

        // An index of prefixes holds the beginning of a long word, and a stopword may begin another word.
        var longest = index.HasMaxTokenLen ? int.CreateSaturating(Math.Max(1, index.MaxTokenLen)) : int.MaxValue;
        return index.Tokenizer == Q.TokenizerType.Prefix
            ? [.. words.Select(Beginning).Where(IsLongEnough)]
            : [.. words.Where(IsKept)];

        string Beginning(string word) => string.Concat(word.EnumerateRunes().Take(longest));

        bool IsLongEnough(string word) => (ulong)word.Length >= index.MinTokenLen;

        // The engine itself cuts up a script that has no spaces, so the length of a whole run of it says nothing.
        bool IsKept(string word) =>
            Unspaced().IsMatch(word) || (!stopwords.Contains(word) && IsLongEnough(word) && word.Length <= longest);
    }

    // A pattern sees only the halves of a character beyond the basic plane. These begin letters and ideographs, and no emoji.
    [GeneratedRegex(@"(?:[\p{L}\p{N}]|[\uD800-\uD833\uD835\uD838-\uD83B\uD840-\uD8BF]\p{Cs})"
        + @"(?:[\p{L}\p{N}\p{M}]|[\uD800-\uD833\uD835\uD838-\uD83B\uD840-\uD8BF]\p{Cs})*")]
    private static partial Regex Word();

    [GeneratedRegex(@"[\p{IsCJKUnifiedIdeographs}\p{IsHiragana}\p{IsKatakana}\p{IsThai}\uD840-\uD8BF]")]
    private static partial Regex Unspaced();
}
