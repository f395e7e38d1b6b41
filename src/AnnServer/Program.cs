using System.CommandLine;
using AnnServer.Hosting;

var root = new RootCommand("A nearest-neighbour search server: ask for a recall, and get it.") { ServeCommand.Create() };

// An argument that starts with @ is text, not a file of more arguments. Commands handle signals themselves, because the
// library would cut a shutdown short.
return await root.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null })
    .InvokeAsync(new InvocationConfiguration { ProcessTerminationTimeout = null });
