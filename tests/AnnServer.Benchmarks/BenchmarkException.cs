namespace AnnServer.Benchmarks;

/// <summary>A failure that the user can act on. Its message is printed without a stack trace.</summary>
internal sealed class BenchmarkException(string message, Exception? cause = null) : Exception(message, cause)
{
    /// <summary>Makes text from a file or an argument safe to print on one line.</summary>
    public static string Quote(string text) =>
        $"'{string.Concat(text.Take(200).Select(c => char.IsControl(c) ? $"\\x{(int)c:x2}" : c.ToString()))}'";
}
