using System.Globalization;
using AnnServer.Benchmarks.Machine;

namespace AnnServer.Benchmarks.Serving.Peers;

/// <summary>Reads what a process and its children have used together.</summary>
internal sealed class FamilyMeter(int parent)
{
    // Places in /proc/PID/stat, counted from the field after the program's name. Times are in hundredths of a second.
    private const int ParentField = 1;
    private const int FirstTimeField = 11;
    private const int TimeFields = 4;

    private long _peakBytes;

    /// <summary>User and system time, with that of the children that have ended.</summary>
    public double CpuSeconds() => Members().Sum(member =>
        member.Status.Skip(FirstTimeField).Take(TimeFields).Sum(time => long.Parse(time, CultureInfo.InvariantCulture))) / 100.0;

    /// <summary>
    /// Counts a shared page once. The kernel keeps no peak of that, so the peak is the most that this method has seen.
    /// </summary>
    public Residency Memory()
    {
        var bytes = Members().Sum(member => UnlessEnded(() => Footprint.ReadBytes($"{member.Folder}/smaps_rollup", "Pss")));
        _peakBytes = Math.Max(_peakBytes, bytes);
        return new Residency(bytes, _peakBytes);
    }

    private static T? UnlessEnded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return default;
        }
    }

    private IEnumerable<(string Folder, string[] Status)> Members()
    {
        var id = parent.ToString(CultureInfo.InvariantCulture);
        foreach (var folder in Directory.EnumerateDirectories("/proc"))
        {
            var name = Path.GetFileName(folder);
            if (!char.IsAsciiDigit(name[0]) || UnlessEnded(() => File.ReadAllText($"{folder}/stat")) is not { } line) continue;
            var status = line[(line.LastIndexOf(')') + 2)..].Split(' ');
            if (name == id || status[ParentField] == id) yield return (folder, status);
        }
    }
}
