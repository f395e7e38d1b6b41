using System.Runtime.InteropServices;

namespace AnnServer.Tests.Durability;

/// <summary>
/// Catches a server in the middle of some work. Its threads are named after what they do, and with the process stopped, those
/// names tell exactly what a kill interrupts.
/// </summary>
internal sealed class Freezer(ChildProcess process)
{
    private const int SigCont = 18;
    private const int SigStop = 19;

    public HashSet<string> ThreadNames() => [.. ReadThreads("comm").Select(name => name.TrimEnd())];

    /// <summary>Stops the process, and returns the names of its threads.</summary>
    public HashSet<string> Freeze()
    {
        Assert.Equal(0, SendSignal(process.Id, SigStop));
        while (ReadThreads("stat").Any(stat => stat[stat.LastIndexOf(')') + 2] is not ('T' or 'Z' or 'X'))) Thread.Sleep(1);
        return ThreadNames();
    }

    public void Thaw() => Assert.Equal(0, SendSignal(process.Id, SigCont));

    private List<string> ReadThreads(string file)
    {
        List<string> texts = [];
        foreach (var thread in Directory.GetDirectories($"/proc/{process.Id}/task"))
        {
            try
            {
                if (File.ReadAllText($"{thread}/{file}") is [_, ..] text) texts.Add(text);
            }
            catch (IOException)
            {
                // The thread has ended.
            }
        }
        return texts;
    }

    [DllImport("libc", EntryPoint = "kill")]
    private static extern int SendSignal(int processId, int signal);
}
