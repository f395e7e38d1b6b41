namespace AnnServer.Lsh.Features;

/// <summary>A caller's mistake. The message says what would be accepted, and holds none of the caller's text.</summary>
/// <param name="field">The argument at fault, as the API spells it. Null if no one argument is.</param>
internal sealed class FeatureException(string message, string? field = null) : ArgumentException(message)
{
    public string? Field { get; } = field;

    /// <summary>What is wrong with one input, without saying which.</summary>
    public string? Problem { get; private init; }

    public static FeatureException AtInput(int index, string problem) =>
        new($"inputs[{index}]: {problem}.", $"inputs[{index}]") { Problem = $"{problem}." };

    /// <param name="subject">What the message calls the value, if that is not the field itself.</param>
    public static int InRange(string field, long value, int least, int most, string? subject = null) =>
        value >= least && value <= most
            ? (int)value
            : throw new FeatureException($"{subject ?? field} is {value}; it must be from {least} to {most}.", field);

    /// <summary>Wide enough for any floats, and narrow enough that squares and products stay finite.</summary>
    public static double Length(string field, double value, string? subject = null) => value is >= 1e-60 and <= 1e60
        ? value
        : throw new FeatureException($"{subject ?? field} is {value}; it must be from 1e-60 to 1e60.", field);

    public static void CheckTokenizer(Text.Tokenizer tokenizer) =>
        InRange("tokenizer", tokenizer.Length, 1, Text.Tokenizer.MaxLength, "The tokenizer's length");
}
