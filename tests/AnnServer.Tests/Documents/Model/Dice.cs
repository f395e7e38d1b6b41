namespace AnnServer.Tests.Documents;

internal static class Dice
{
    public static T Pick<T>(this Random random, params IReadOnlyList<T> choices) => choices[random.Next(choices.Count)];

    public static bool OneIn(this Random random, int count) => random.Next(count) == 0;

    /// <summary>From <paramref name="least"/> to <paramref name="most"/> items, inclusive.</summary>
    public static T[] Several<T>(this Random random, int least, int most, Func<T> next) =>
        [.. Enumerable.Range(0, random.Next(least, most + 1)).Select(_ => next())];

    public static T[] SomeOf<T>(this Random random, int most, params IReadOnlyList<T> choices) =>
        [.. random.Several(0, most, () => random.Pick(choices)).Distinct()];
}
