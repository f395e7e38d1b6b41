using System.Diagnostics;

namespace AnnServer.Commands;

/// <summary>One line on a terminal's standard error, redrawn until it is disposed. Elsewhere it prints nothing.</summary>
internal sealed class ProgressBar : IDisposable
{
    public const string ClearLine = "\r\e[K";

    private const int BarWidth = 24;
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(200);

    private readonly Lock _drawing = new();
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly TextWriter _terminal;
    private readonly Timer? _timer;
    private double _drawnFraction;
    private long _count;
    private bool _isDisposed;

    /// <param name="fraction">How much is done, from 0 to 1. It is asked from another thread.</param>
    /// <param name="printsMeanwhile">
    /// Results go to standard output while it runs, so on a terminal they are progress enough.
    /// </param>
    public ProgressBar(Invocation invocation, string label, string unit, Func<double> fraction, bool printsMeanwhile = false)
    {
        _terminal = invocation.Error;
        if (invocation.ErrorIsTerminal && !(printsMeanwhile && invocation.OutputIsTerminal))
            _timer = new(_ => Draw(label, unit, fraction()), null, Interval, Interval);
    }

    public long Count => Interlocked.Read(ref _count);

    public static string Describe(string label, string unit, double fraction, long count, TimeSpan elapsed)
    {
        fraction = double.IsFinite(fraction) ? Math.Clamp(fraction, 0, 1) : 0;
        var bar = new string('#', (int)(fraction * BarWidth)).PadRight(BarWidth, '.');
        var rate = count > 0 ? $"  {count / elapsed.TotalSeconds:N0} {unit}/s" : "";
        var left = fraction > 0 ? $"  {Units.Time(Math.Ceiling(elapsed.TotalSeconds * (1 - fraction) / fraction))} left" : "";
        return $"{label} [{bar}] {Math.Floor(fraction * 100),3}%{rate}{left}";
    }

    public void Add(long count) => Interlocked.Add(ref _count, count);

    public void Dispose()
    {
        if (_timer is null) return;
        _timer.Dispose();
        lock (_drawing)
        {
            _isDisposed = true;
            _terminal.Write(ClearLine);
        }
    }

    private void Draw(string label, string unit, double fraction)
    {
        lock (_drawing)
        {
            if (_isDisposed) return;

            // A reader that goes over its file again starts a new estimate.
            if (fraction < _drawnFraction) _clock.Restart();
            _drawnFraction = fraction;
            var line = Describe(label, unit, fraction, Count, _clock.Elapsed);
            _terminal.Write(ClearLine + line[..Math.Min(line.Length, TerminalText.Columns - 1)]);
        }
    }
}
