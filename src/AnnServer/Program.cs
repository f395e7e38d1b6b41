using System.CommandLine;
using AnnServer.Hosting;

var root = new RootCommand("A nearest-neighbour search server: ask for a recall, and get it.") { ServeCommand.Create() };

// An argument that starts with @ is text, not a file of more arguments.
var arguments = root.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });

// `serve` lets stray arguments through the parser only to refuse them itself, so its help must not offer them.
arguments.CommandResult.Command.TreatUnmatchedTokensAsErrors = true;

// Commands handle signals themselves, because the library would cut a shutdown short.
return await arguments.InvokeAsync(new InvocationConfiguration { ProcessTerminationTimeout = null });
