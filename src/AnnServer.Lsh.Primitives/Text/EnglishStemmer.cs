using System.Buffers;

namespace AnnServer.Lsh.Text;

/// <summary>
/// Martin Porter's second English stemmer, as Snowball 2.2 defines it. The steps keep his numbers. Those for apostrophes are left
/// out, because an apostrophe ends a word before it gets here.
/// </summary>
internal ref struct EnglishStemmer
{
    /// <summary>Stands for a y that acts as a consonant.</summary>
    private const char ConsonantY = 'Y';

    private static readonly SearchValues<char> Vowels = SearchValues.Create("aeiouy");

    // In each list, a suffix comes before the shorter ones that it ends with.
    private static readonly string[] Inflections = ["eedly", "ingly", "edly", "eed", "ing", "ed"];

    private static readonly (string Suffix, string Replacement)[] Step2Rules =
    [
        ("ational", "ate"), ("tional", "tion"), ("enci", "ence"), ("anci", "ance"), ("izer", "ize"), ("ization", "ize"),
        ("ation", "ate"), ("ator", "ate"), ("alism", "al"), ("aliti", "al"), ("fulness", "ful"), ("ousness", "ous"),
        ("iveness", "ive"), ("iviti", "ive"), ("biliti", "ble"), ("ogi", "og"), ("abli", "able"), ("bli", "ble"),
        ("entli", "ent"), ("alli", "al"), ("ousli", "ous"), ("fulli", "ful"), ("lessli", "less"), ("li", ""),
    ];

    private static readonly (string Suffix, string Replacement)[] Step3Rules =
    [
        ("ational", "ate"), ("tional", "tion"), ("alize", "al"), ("icate", "ic"), ("iciti", "ic"), ("ical", "ic"),
        ("ful", ""), ("ness", ""), ("ative", ""),
    ];

    private static readonly string[] Step4Suffixes =
    [
        "al", "ance", "ence", "er", "ic", "able", "ible", "ant", "ement", "ment", "ent", "ism", "ate", "iti", "ous", "ive",
        "ize", "ion",
    ];

    private readonly Span<char> _letters;

    // Where Porter's regions R1 and R2 begin. Most suffixes may go only if they lie within one.
    private readonly int _region1;
    private readonly int _region2;
    private int _length;

    private EnglishStemmer(Span<char> word)
    {
        _letters = word;
        _length = word.Length;
        for (var i = 0; i < word.Length; i++)
            if (word[i] == 'y' && (i == 0 || IsVowel(word[i - 1]))) word[i] = ConsonantY;
        _region1 = word.StartsWith("gener") || word.StartsWith("arsen") ? 5 : word.StartsWith("commun") ? 6 : RegionAfter(0);
        _region2 = RegionAfter(_region1);
    }

    private readonly Span<char> Word => _letters[.._length];

    /// <summary>The stem of a word in lower case, which it may overwrite.</summary>
    public static ReadOnlySpan<char> Stem(Span<char> word)
    {
        if (word.Length <= 2) return word;
        if (IrregularStem(word) is { } irregular) return irregular;

        var stemmer = new EnglishStemmer(word);
        stemmer.Step1A();
        if (stemmer.Word is not ("inning" or "outing" or "canning" or "herring" or "earring"
            or "proceed" or "exceed" or "succeed"))
        {
            stemmer.Step1B();
            stemmer.Step1C();
            stemmer.Step2();
            stemmer.Step3();
            stemmer.Step4();
            stemmer.Step5();
        }

        stemmer.Word.Replace(ConsonantY, 'y');
        return stemmer.Word;
    }

    private static string? IrregularStem(ReadOnlySpan<char> word) => word switch
    {
        "skis" => "ski",
        "skies" or "sky" => "sky",
        "dying" => "die",
        "lying" => "lie",
        "tying" => "tie",
        "idly" => "idl",
        "gently" => "gentl",
        "ugly" => "ugli",
        "early" => "earli",
        "only" => "onli",
        "singly" => "singl",
        "news" or "howe" or "atlas" or "cosmos" or "bias" or "andes" => word.ToString(),
        _ => null,
    };

    /// <summary>Plurals.</summary>
    private void Step1A()
    {
        if (EndsWith("sses")) _length -= 2;
        else if (EndsWith("ied") || EndsWith("ies")) _length -= _length > 4 ? 2 : 1;
        else if (EndsWith("s") && !EndsWith("us") && !EndsWith("ss") && HasVowelBefore(_length - 2)) _length--;
    }

    /// <summary>Past tenses and participles.</summary>
    private void Step1B()
    {
        if (FirstEnding(Inflections) is not { } suffix) return;
        if (suffix is "eed" or "eedly")
        {
            if (LiesIn(_region1, suffix)) Replace(suffix, "ee");
            return;
        }

        if (!HasVowelBefore(_length - suffix.Length)) return;
        _length -= suffix.Length;
        if (EndsWith("at") || EndsWith("bl") || EndsWith("iz")) Replace("", "e");
        else if (Word is [.., var before, var last] && before == last && "bdfgmnprt".Contains(last)) _length--;
        else if (_length == _region1 && IsShortSyllableBefore(_length)) Replace("", "e");
    }

    private readonly void Step1C()
    {
        if (Word is [_, .., var before, 'y' or ConsonantY] && !IsVowel(before)) Word[^1] = 'i';
    }

    private void Step2()
    {
        foreach (var (suffix, replacement) in Step2Rules)
        {
            if (!EndsWith(suffix)) continue;
            var needs = suffix switch { "ogi" => "l", "li" => "cdeghkmnrt", _ => null };
            if (LiesIn(_region1, suffix) && (needs is null || needs.Contains(LetterBefore(suffix)))) Replace(suffix, replacement);
            return;
        }
    }

    private void Step3()
    {
        foreach (var (suffix, replacement) in Step3Rules)
        {
            if (!EndsWith(suffix)) continue;
            if (LiesIn(suffix == "ative" ? _region2 : _region1, suffix)) Replace(suffix, replacement);
            return;
        }
    }

    private void Step4()
    {
        if (FirstEnding(Step4Suffixes) is not { } suffix || !LiesIn(_region2, suffix)) return;
        if (suffix != "ion" || LetterBefore(suffix) is 's' or 't') _length -= suffix.Length;
    }

    /// <summary>A final e, or the second of two final l's.</summary>
    private void Step5()
    {
        var isSpare = EndsWith("e")
            ? LiesIn(_region2, "e") || (LiesIn(_region1, "e") && !IsShortSyllableBefore(_length - 1))
            : EndsWith("ll") && LiesIn(_region2, "l");
        if (isSpare) _length--;
    }

    private static bool IsVowel(char letter) => Vowels.Contains(letter);

    /// <summary>The place after the first consonant that follows a vowel, or else the word's end.</summary>
    private readonly int RegionAfter(int start)
    {
        for (var i = start + 1; i < _length; i++)
            if (IsVowel(_letters[i - 1]) && !IsVowel(_letters[i])) return i + 1;
        return _length;
    }

    private readonly bool IsShortSyllableBefore(int end) => _letters[..end] switch
    {
        [var vowel, var last] => IsVowel(vowel) && !IsVowel(last),
        [.., var first, var vowel, var last and not ('w' or 'x' or ConsonantY)] =>
            !IsVowel(first) && IsVowel(vowel) && !IsVowel(last),
        _ => false,
    };

    private readonly bool HasVowelBefore(int end) => _letters[..end].ContainsAny(Vowels);

    private readonly bool EndsWith(string suffix) => _letters[_length - 1] == suffix[^1] && Word.EndsWith(suffix);

    private readonly string? FirstEnding(string[] suffixes)
    {
        foreach (var suffix in suffixes)
            if (EndsWith(suffix)) return suffix;
        return null;
    }

    private readonly bool LiesIn(int region, string suffix) => _length - suffix.Length >= region;

    private readonly char LetterBefore(string suffix) => _letters[_length - suffix.Length - 1];

    private void Replace(string suffix, string replacement)
    {
        replacement.CopyTo(_letters[(_length - suffix.Length)..]);
        _length += replacement.Length - suffix.Length;
    }
}
