namespace AnnServer.Storage.Tests.Support;

internal static class Effort
{
    public static bool IsLong => Environment.GetEnvironmentVariable("ANNTEST_LONG") == "1";

    public static int Of(int usually, int whenLong) => IsLong ? whenLong : usually;
}
