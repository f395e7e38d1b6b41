using System.Diagnostics;

namespace AnnServer.Testing;

public static class Polling
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    /// <summary>Asks until the answer is true. If it never is, throws what <paramref name="complaint"/> says.</summary>
    public static async Task UntilAsync(Func<Task<bool>> condition, Func<string> complaint)
    {
        for (var waited = Stopwatch.StartNew(); !await condition(); await Task.Delay(100))
        {
            if (waited.Elapsed > Patience) throw new TimeoutException(complaint());
        }
    }
}
