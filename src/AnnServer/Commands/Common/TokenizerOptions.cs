using System.CommandLine;
using AnnServer.V1;

namespace AnnServer.Commands;

internal sealed class TokenizerOptions
{
    private readonly Option<uint?> _words = Flags.Number<uint>("--words", "N", "Compare text by its runs of N words");
    private readonly Option<uint?> _characters = Flags.Number<uint>("--characters", "N", "Or by its runs of N characters");

    public TokenizerOptions(Command command) => command.AddAll(_words, _characters);

    /// <summary>Null if neither was given.</summary>
    public Tokenizer? Read(Invocation invocation, DataKind kind)
    {
        invocation.RefuseTogether(_words, _characters);
        Tokenizer? tokenizer = invocation.Get(_words) is { } words ? new() { Words = words }
            : invocation.Get(_characters) is { } characters ? new() { Characters = characters }
            : null;
        return tokenizer is null || kind == DataKind.Text
            ? tokenizer
            : throw CommandException.Usage(
                "--words and --characters are only for text. For a file's text, add --metric jaccard.");
    }
}
