using System.Buffers;
using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;

namespace AnnServer.Files.Text;

/// <summary>A file of text whose encoding is settled. Every text format reads through this.</summary>
internal sealed partial class TextFile
{
    private static readonly Encoding Western = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    // What Western European text holds beyond ASCII. Left out are the bytes that other code pages use for common letters.
    private static readonly SearchValues<char> WesternCharacters = SearchValues.Create(
        "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜßàáâãäåæçèéêëìíîïñòóôõöøùúûüÿœ€£§©®°±µ·×½¼²ªº«»¡¿‘’“”„–—…•™\u00a0");

    private readonly int _skippedLines;

    public TextFile(InputFile file, ReadOptions options)
    {
        File = file;
        _skippedLines = options.SkippedLines ?? 0;
        var start = new byte[1024];
        using (var stream = file.Open()) start = start[..stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)];
        Encoding = FromMark(start) ?? options.Encoding ?? FromZeros(start) ?? FromContents();
    }

    public InputFile File { get; }

    public Encoding Encoding { get; }

    public LineReader Open()
    {
        var lines = new LineReader(this);
        try
        {
            while (lines.Number < _skippedLines && lines.Next() is not null) { }
            return lines;
        }
        catch
        {
            lines.Dispose();
            throw;
        }
    }

    /// <summary>Every line that is not blank. A whole pass notes how many were.</summary>
    public IEnumerable<(long Number, string Text)> ReadLines()
    {
        using var lines = Open();
        long blank = 0;
        long pending = 0;
        while (lines.Next() is { } line)
        {
            if (LineReader.IsBlank(line))
            {
                pending++;
                continue;
            }
            blank = blank + pending;
            pending = 0;
            yield return (lines.Number, line);
        }
        NoteEmptyRows(blank);
    }

    public void NoteEmptyRows(long count)
    {
        if (count > 0) File.Note($"Empty rows skipped: {count}.");
    }

    public StreamReader Decode(Stream contents, DecoderFallback fallback, Encoding? encoding = null)
    {
        encoding = (Encoding)(encoding ?? Encoding).Clone();
        encoding.DecoderFallback = fallback;
        return new(contents, encoding, detectEncodingFromByteOrderMarks: false, 1 << 16);
    }

    /// <summary>Finds the first bytes that do not decode: where two decodings with different stand-ins first differ.</summary>
    public BadFileException Undecodable()
    {
        using var first = Decode(File.Open(), new DecoderReplacementFallback("1"));
        using var second = Decode(File.Open(), new DecoderReplacementFallback("2"));
        long line = 1;
        long column = 1;
        for (int previous = 0, next; (next = first.Read()) >= 0 && next == second.Read(); previous = next)
        {
            if (next == '\r' || (next == '\n' && previous != '\r')) line++;
            column = next is '\r' or '\n' ? 1 : column + 1;
        }
        return new BadFileException(
            $"the bytes here are not {Encoding.WebName} text. Name the file's encoding with --encoding, " +
            "such as windows-1252, windows-1251 or shift_jis; or a binary format with --format.")
            .AtLine(line).In($"column {column}");
    }

    private static Encoding? FromMark(ReadOnlySpan<byte> start) => start switch
    {
        [0xef, 0xbb, 0xbf, ..] => Encoding.UTF8,
        [0xff, 0xfe, 0, 0, ..] => Encoding.UTF32,
        [0, 0, 0xfe, 0xff, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
        [0xff, 0xfe, ..] => Encoding.Unicode,
        [0xfe, 0xff, ..] => Encoding.BigEndianUnicode,
        _ => null,
    };

    // In UTF-16, digits, spaces and Latin letters each have a zero byte, always on the same side.
    private static Encoding? FromZeros(byte[] start)
    {
        var even = 0;
        var odd = 0;
        for (var i = 0; i + 1 < start.Length; i += 2)
        {
            even = even + (start[i] == 0 ? 1 : 0);
            odd = odd + (start[i + 1] == 0 ? 1 : 0);
        }
        if (Math.Max(even, odd) <= Math.Max(start.Length / 8, 8 * Math.Min(even, odd))) return null;
        return odd > even ? Encoding.Unicode : Encoding.BigEndianUnicode;
    }

    [GeneratedRegex(@"[\p{L}-[a-zA-Z]]{3}|\p{L}[¿¡£]\p{L}")]
    private static partial Regex UnlikeWestern();

    private Encoding FromContents()
    {
        if (StartsAsUtf8() || FindWesternSample() is not { } sample) return Encoding.UTF8;
        File.Note($"The file is not UTF-8. It is read as windows-1252, which gives {sample}; --encoding names another.");
        return Western;
    }

    /// <summary>Judges by the first stretch that is not ASCII. A later fault is then an error, not a reason to guess.</summary>
    private bool StartsAsUtf8()
    {
        using var reader = Decode(File.Open(), DecoderFallback.ExceptionFallback, Encoding.UTF8);
        var buffer = new char[1 << 16];
        try
        {
            for (int count; (count = reader.Read(buffer)) > 0 && Ascii.IsValid(buffer.AsSpan(0, count));)
                File.Track(reader.BaseStream);
            return true;
        }
        catch (DecoderFallbackException)
        {
            return false;
        }
    }

    private string? FindWesternSample()
    {
        using var lines = new LineReader(this, Western);
        string? sample = null;
        while (lines.Next() is { } line)
        {
            var at = line.AsSpan().IndexOfAnyExceptInRange('\0', '\x7f');
            if (at < 0) continue;
            if (line.Any(c => c > 0x7f && !WesternCharacters.Contains(c)) || UnlikeWestern().IsMatch(line)) return null;
            if (Utf8.IsValid(Western.GetBytes(line))) return null;
            sample ??= $"{Quote(line[Math.Max(0, at - 12)..Math.Min(line.Length, at + 12)])} on line {lines.Number}";
        }
        return sample;
    }
}
