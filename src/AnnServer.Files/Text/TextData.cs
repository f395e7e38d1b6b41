using System.Globalization;
using System.Runtime.InteropServices;
using AnnServer.Files.Records;

namespace AnnServer.Files.Text;

/// <summary>Reads data of a known kind from one piece of text: a cell, a JSON string or a query on the command line.</summary>
internal static class TextData
{
    /// <param name="scratch">Overwritten.</param>
    public static Data Parse(string text, DataKind kind, VectorMaker vectors, List<float> scratch)
    {
        switch (kind)
        {
            case DataKind.Text:
                return new() { Text = text };
            case DataKind.Sparse:
                return new() { Sparse = JsonValues.ParseSparse(text) };
            case DataKind.Tokens:
                return ListLiteral.Parse(text) is { } list
                    ? new() { Tokens = new() { Tokens = { list.List.Values.Select(ToToken) } } }
                    : throw new BadFileException($"{Quote(text)} is not a whole list of tokens, such as [\"a\", \"b\"].");
            case DataKind.Bits when text.Length > 0 && !text.AsSpan().ContainsAnyExcept('0', '1'):
                return vectors.FromDigits(text);
            default:
                NumberList.Parse(text, scratch);
                return vectors.Make(CollectionsMarshal.AsSpan(scratch), kind);
        }
    }

    public static string ToToken(Value value) => value.KindCase switch
    {
        Value.KindOneofCase.Text => value.Text,
        Value.KindOneofCase.Integer => value.Integer.ToString(CultureInfo.InvariantCulture),
        _ => throw new BadFileException("a token must be text or an integer."),
    };
}
