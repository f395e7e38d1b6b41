using System.Buffers;
using System.Text;
using AnnServer.Files.Text;

namespace AnnServer.Files.Tables;

/// <summary>
/// Splits RFC 4180 rows into cells. Unlike CSV libraries, it keeps an unquoted [1, 2] together, trims what is not quoted, and
/// refuses a broken quote with its place.
/// </summary>
/// <param name="delimiter">A space stands for any run of spaces and tabs.</param>
internal sealed class RowSplitter(TextFile text, char delimiter, bool ignoresQuotes) : IDisposable
{
    private static readonly SearchValues<char> ListCharacters = SearchValues.Create("0123456789.,;eE+- \t[");

    private readonly LineReader _lines = text.Open();
    private readonly StringBuilder _cell = new();
    private readonly string _delimiters = delimiter == ' ' ? " \t" : $"{delimiter}";
    private readonly string _padding = delimiter == '\t' ? " " : " \t";
    private ReadOnlyMemory<char> _rest;

    public List<ReadOnlyMemory<char>> Cells { get; } = [];

    /// <summary>Where the latest row starts.</summary>
    public long Line { get; private set; }

    /// <summary>How many empty rows came before the latest.</summary>
    public long EmptyCount { get; private set; }

    /// <summary>Moves to the next row that has something in it.</summary>
    public bool Next()
    {
        for (var empty = 0L; _lines.Next() is { } line; empty++)
        {
            if (LineReader.IsBlank(line)) continue;
            Line = _lines.Number;
            // Files that were joined keep a byte-order mark each.
            Split(line.AsMemory().TrimStart('\ufeff'));
            if (Cells.TrueForAll(cell => cell.IsEmpty)) continue;
            EmptyCount += empty;
            return true;
        }
        return false;
    }

    public void Dispose() => _lines.Dispose();

    private void Split(ReadOnlyMemory<char> line)
    {
        Cells.Clear();
        for (_rest = line; ; _rest = _rest[1..])
        {
            _rest = _rest.TrimStart(_padding);
            if (_rest.IsEmpty && delimiter == ' ') return;
            Cells.Add(_rest.Span switch
            {
                ['"', ..] when !ignoresQuotes => ReadQuoted(),
                ['[', ..] => ReadBracketed(),
                _ => ReadPlain(0),
            });
            if (_rest.IsEmpty) return;
        }
    }

    private ReadOnlyMemory<char> ReadPlain(int known)
    {
        var end = _rest.Span[known..].IndexOfAny(_delimiters) is >= 0 and var found ? known + found : _rest.Length;
        var cell = _rest[..end].Trim();
        _rest = _rest[end..];
        return cell;
    }

    private ReadOnlyMemory<char> ReadBracketed()
    {
        var end = _rest.Span.IndexOfAnyExcept(ListCharacters);
        if (end >= 0) return ReadPlain(_rest.Span[end] == ']' ? end : 0);
        if (!_rest.Span.ContainsAnyInRange('0', '9')) return ReadPlain(0);

        // numpy wraps a long array over many lines.
        _cell.Clear();
        for (; end < 0; end = _rest.Span.IndexOfAnyExcept(ListCharacters))
            if (!Continue()) throw Broken("the list that starts here never closes.");
        if (_rest.Span[end] != ']') throw Broken("the list that starts here never closes.");
        return _cell.Append(ReadPlain(end)).ToString().AsMemory();
    }

    private ReadOnlyMemory<char> ReadQuoted()
    {
        const string Advice = "If quotes are ordinary characters in this file, pass --no-quotes.";
        _cell.Clear();
        for (_rest = _rest[1..]; ;)
        {
            var quote = _rest.Span.IndexOf('"');
            if (quote < 0)
            {
                if (!Continue()) throw Broken($"the quote that opens here never closes. {Advice}");
                continue;
            }
            _cell.Append(_rest[..quote]);
            _rest = _rest[(quote + 1)..];
            if (_rest.Span is not ['"', ..]) break;
            _cell.Append('"');
            _rest = _rest[1..];
        }
        return ReadPlain(0).IsEmpty
            ? _cell.ToString().AsMemory()
            : throw Broken($"text follows the cell's closing quote; a quote within a cell is written twice. {Advice}");
    }

    private bool Continue()
    {
        _cell.Append(_rest).Append(_lines.Ending);
        if (_cell.Length > LineReader.MostCharacters || _lines.Next() is not { } line) return false;
        _rest = line.AsMemory();
        return true;
    }

    private BadFileException Broken(string cause) => new BadFileException(cause).AtLine(Line).In($"column {Cells.Count + 1}");
}
