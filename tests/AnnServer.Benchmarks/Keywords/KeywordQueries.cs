using AnnServer.Benchmarks.Data;

namespace AnnServer.Benchmarks.Keywords;

/// <summary>Queries of one sort. Each is the distinct words that were drawn from one text.</summary>
internal sealed record KeywordQueries(string Name, string[][] Queries)
{
    /// <summary>A word is uncommon if at most one text in this many has it.</summary>
    public const int Rarity = 1000;

    public static KeywordQueries[] Draw(string[] texts, int count)
    {
        var random = new Random(1);
        var wordsOfTexts = Array.ConvertAll(texts, text => DebianData.Words(text).Distinct().ToArray());
        var frequencies = wordsOfTexts.SelectMany(words => words).CountBy(word => word).ToDictionary();
        return
        [
            Sort("1 uncommon word", 1, IsUncommon), Sort("3 uncommon words", 3, IsUncommon), Sort("1 word", 1, _ => true),
            Sort("3 words", 3, _ => true), Sort("A whole gloss", null, _ => true),
        ];

        bool IsUncommon(string word) => frequencies[word] <= texts.Length / Rarity;

        KeywordQueries Sort(string name, int? length, Func<string, bool> suits)
        {
            List<string[]> queries = [];
            while (queries.Count < count)
            {
                string[] words = [.. wordsOfTexts[random.Next(texts.Length)].Where(suits)];
                random.Shuffle(words);
                if (words.Length >= (length ?? 1)) queries.Add(words[..(length ?? words.Length)]);
            }

            return new(name, [.. queries]);
        }
    }
}
