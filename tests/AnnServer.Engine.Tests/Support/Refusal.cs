namespace AnnServer.Engine.Tests.Support;

internal static class Refusal
{
    public static async Task AssertAsync(string messagePart, Func<Task> request, ErrorKind kind = ErrorKind.InvalidArgument) =>
        Check(await Assert.ThrowsAsync<EngineException>(request), messagePart, kind);

    public static void AssertOf(string messagePart, Func<object> request, ErrorKind kind = ErrorKind.InvalidArgument) =>
        Check(Assert.Throws<EngineException>(request), messagePart, kind);

    private static void Check(EngineException failure, string messagePart, ErrorKind kind)
    {
        Assert.Contains(messagePart, failure.Message, StringComparison.Ordinal);
        Assert.Equal(kind, failure.Kind);
    }
}
