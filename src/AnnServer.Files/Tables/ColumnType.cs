using AnnServer.Files.Text;
using static AnnServer.V1.Value;

namespace AnnServer.Files.Tables;

/// <summary>Finds the one type that every cell of a column has without loss, and then reads cells as that type.</summary>
internal sealed class ColumnType(char decimalMark)
{
    private const long LargestExactInteger = 1L << 53;

    private KindOneofCase _kind;
    private bool _hasLargeInteger;

    public KindOneofCase Kind => _kind == KindOneofCase.None ? KindOneofCase.Text : _kind;

    /// <summary>The cell that made text of a column that began as something else.</summary>
    public (long Line, string Cell)? Spoiler { get; private set; }

    /// <summary>The first word such as NA, which counts as no value unless the column is text.</summary>
    public string? MissingWord { get; private set; }

    public void Add(ReadOnlySpan<char> cell, long line)
    {
        if (_kind == KindOneofCase.Text || cell.IsEmpty) return;
        if (Numbers.IsMissing(cell))
        {
            MissingWord ??= cell.ToString();
            return;
        }

        var value = Parse(cell);
        _hasLargeInteger |= value is { Integer: > LargestExactInteger or < -LargestExactInteger };
        var kind = (_kind, value?.KindCase ?? KindOneofCase.Text) switch
        {
            (KindOneofCase.None, var only) => only,
            var (earlier, next) when earlier == next => next,
            (KindOneofCase.Integer or KindOneofCase.Number, KindOneofCase.Integer or KindOneofCase.Number)
                when !_hasLargeInteger =>
                KindOneofCase.Number,
            _ => KindOneofCase.Text,
        };
        if (kind == KindOneofCase.Text && _kind != KindOneofCase.None) Spoiler = (line, cell.ToString());
        _kind = kind;
    }

    /// <summary>Null for a cell with no value.</summary>
    public Value? Read(ReadOnlySpan<char> cell)
    {
        if (Kind == KindOneofCase.Text) return cell.IsEmpty ? null : new() { Text = cell.ToString() };
        if (Numbers.IsMissing(cell)) return null;
        var value = Parse(cell) ?? throw new BadFileException("the file changed while it was read.");
        return Kind == KindOneofCase.Number && value.HasInteger ? new() { Number = value.Integer } : value;
    }

    private Value? Parse(ReadOnlySpan<char> cell) =>
        Numbers.ToValue(cell, decimalMark) ?? ListLiteral.ToFlag(cell) ?? ListLiteral.Parse(cell);
}
