namespace AnnServer.Lsh.Features;

/// <summary>A caller's mistake. The message says what would be accepted, and holds none of the caller's text.</summary>
internal sealed class FeatureException(string message) : ArgumentException(message)
{
    public static FeatureException AtInput(int index, string problem) => new($"inputs[{index}]: {problem}.");

    public static int InRange(string name, long value, int least, int most) => value >= least && value <= most
        ? (int)value
        : throw new FeatureException($"{name} is {value}; it must be from {least} to {most}.");

    /// <summary>Wide enough for any floats, and narrow enough that squares and products stay finite.</summary>
    public static double Length(string name, double value) => value is >= 1e-60 and <= 1e60
        ? value
        : throw new FeatureException($"{name} is {value}; it must be from 1e-60 to 1e60.");

    public static void CheckTokenizer(Text.Tokenizer tokenizer) =>
        InRange("The tokenizer's length", tokenizer.Length, 1, Text.Tokenizer.MaxLength);
}
