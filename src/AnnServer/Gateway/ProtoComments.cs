using System.Text.RegularExpressions;
using Google.Protobuf.Reflection;

namespace AnnServer.Gateway;

/// <summary>The comments above the declarations of our .proto files, which the compiled descriptors leave out.</summary>
internal sealed partial class ProtoComments
{
    private readonly Dictionary<string, string> _byName = [];

    public ProtoComments()
    {
        var assembly = typeof(ProtoComments).Assembly;
        foreach (var name in assembly.GetManifestResourceNames().Where(name => name.EndsWith(".proto", StringComparison.Ordinal)))
        {
            using var file = new StreamReader(assembly.GetManifestResourceStream(name)!);
            Read(file);
        }
    }

    public string? Of(IDescriptor declaration) =>
        _byName.GetValueOrDefault(declaration.FullName[(declaration.File.Package.Length + 1)..]);

    [GeneratedRegex(@"^(message|enum|service) (?<type>\w+)|^rpc (?<member>\w+)|(?<member>\w+) = \d+")]
    private static partial Regex Declaration();

    /// <summary>Relies on the layout of our files: a declaration to a line, and no nested types.</summary>
    private void Read(StreamReader file)
    {
        var comment = new List<string>();
        var owner = "";
        while (file.ReadLine()?.Trim() is { } line)
        {
            if (line.StartsWith("//", StringComparison.Ordinal))
            {
                comment.Add(line[2..].Trim());
                continue;
            }

            var declared = Declaration().Match(line);
            if (declared.Groups["type"].Success) owner = declared.Groups["type"].Value;
            var name = declared.Groups["member"] is { Success: true } member ? $"{owner}.{member}" : owner;
            if (declared.Success && comment.Count > 0) _byName[name] = string.Join(' ', comment);
            comment.Clear();
        }
    }
}
