using System.CommandLine;

namespace AnnServer.Commands;

/// <param name="examples">Command lines without the leading "annserver", which end the command's help.</param>
internal sealed class CommandWithExamples(string name, string description, params string[] examples) : Command(name, description)
{
    public IReadOnlyList<string> Examples => examples;
}
