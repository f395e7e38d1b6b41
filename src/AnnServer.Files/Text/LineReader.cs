using System.Text;

namespace AnnServer.Files.Text;

/// <summary>Reads lines that end in LF, CRLF or CR, and refuses what is not text.</summary>
internal sealed class LineReader(TextFile file, Encoding? encoding = null) : IDisposable
{
    /// <summary>Of a line, or of a row that spans lines. It bounds the memory that a stray quote can cost.</summary>
    public const int MostCharacters = 1 << 26;

    private readonly StreamReader _reader = file.Decode(file.File.Open(), DecoderFallback.ExceptionFallback, encoding);
    private char[] _buffer = new char[1 << 14];
    private int _start;
    private int _end;
    private bool _hasEnded;

    /// <summary>Of the latest line, from 1.</summary>
    public long Number { get; private set; }

    /// <summary>What ended the latest line.</summary>
    public string Ending { get; private set; } = "";

    /// <summary>DOS ended a file with Ctrl+Z.</summary>
    public static bool IsBlank(string line) => line.AsSpan().Trim() is "" or "\x1a";

    public string? Next()
    {
        int length;
        for (var searched = 0; ; Fill())
        {
            var rest = _buffer.AsSpan(_start.._end);
            var found = rest[searched..].IndexOfAny('\n', '\r', '\0');
            length = searched = found < 0 ? rest.Length : searched + found;
            // A CR at the buffer's end may be half of a CRLF.
            if (_hasEnded || (found >= 0 && (rest[length] != '\r' || length + 1 < rest.Length))) break;
        }
        if (_start == _end) return null;

        Number++;
        var line = _buffer.AsSpan(_start, length);
        Ending = _buffer.AsSpan((_start + length).._end) switch
        {
            [] => "",
            ['\r', '\n', ..] => "\r\n",
            ['\r', ..] => "\r",
            ['\n', ..] => "\n",
            _ => throw new BadFileException("a zero byte shows that this is not text, or not in this encoding. Name a binary " +
                "format with --format, or the encoding with --encoding.").AtLine(Number).In($"column {length + 1}"),
        };
        _start += length + Ending.Length;
        return new string(Number == 1 ? line.TrimStart('\ufeff') : line);
    }

    public void Dispose() => _reader.Dispose();

    private void Fill()
    {
        if (_end - _start >= MostCharacters)
            throw new BadFileException($"the line is longer than {MostCharacters} characters.").AtLine(Number + 1);
        var target = _end - _start > _buffer.Length / 2 ? new char[_buffer.Length * 2] : _buffer;
        _buffer.AsSpan(_start.._end).CopyTo(target);
        _buffer = target;
        _end -= _start;
        _start = 0;
        try
        {
            var count = _reader.Read(_buffer.AsSpan(_end));
            _end = _end + count;
            _hasEnded = count == 0;
            file.File.Track(_reader.BaseStream);
        }
        catch (DecoderFallbackException)
        {
            throw file.Undecodable();
        }
        catch (InvalidDataException)
        {
            throw PointFile.DamagedGzip();
        }
    }
}
