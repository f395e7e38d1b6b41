using System.Text.RegularExpressions;

namespace AnnServer.Tests.Documents;

/// <summary>BM25 by its formula, for alphabets with spaces and for Chinese.</summary>
internal static partial class PlainBm25
{
    private const double K1 = 1.2;
    private const double B = 0.75;

    public static double Idf(int total, int holders) => Math.Log(1 + (total - holders + 0.5) / (holders + 0.5));

    /// <summary>Chinese is cut into pairs of characters. A stored text also has each character alone.</summary>
    public static string[] WordsOf(string text, bool isQuery = false) =>
    [
        .. Runs().Matches(text.ToLowerInvariant()).SelectMany(run => run.Groups["han"].Length > 1
            ? run.Value.Zip(run.Value[1..], (a, b) => $"{a}{b}").Concat(isQuery ? [] : run.Value.Select(one => $"{one}"))
            : [run.Value]),
    ];

    /// <summary>The score of each text that shares a word with the query, by id.</summary>
    public static Dictionary<string, double> Scores(IEnumerable<(string Id, string Text)> texts, string query)
    {
        var documents = texts.ToDictionary(text => text.Id, text => WordsOf(text.Text));
        var meanLength = documents.Values.Sum(words => words.Length) / (double)documents.Count;
        Dictionary<string, double> scores = [];
        foreach (var word in WordsOf(query, isQuery: true).Distinct())
        {
            var holders = documents.Where(document => document.Value.Contains(word)).ToList();
            foreach (var (id, words) in holders)
            {
                var frequency = words.Count(other => other == word);
                var saturation = frequency * (K1 + 1) / (frequency + K1 * (1 - B + B * words.Length / meanLength));
                scores[id] = scores.GetValueOrDefault(id) + Idf(documents.Count, holders.Count) * saturation;
            }
        }
        return scores;
    }

    [GeneratedRegex(@"(?<han>\p{IsCJKUnifiedIdeographs}+)|[\p{L}\p{Nd}-[\p{IsCJKUnifiedIdeographs}]]+")]
    private static partial Regex Runs();
}
