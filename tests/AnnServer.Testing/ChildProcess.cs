using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;

namespace AnnServer.Testing;

/// <summary>A running program whose output is collected. Disposal kills it.</summary>
public sealed class ChildProcess : IAsyncDisposable
{
    private const int SigTerm = 15;
    private static readonly (int Stop, int Continue) Signals = OperatingSystem.IsLinux() ? (19, 18) : (17, 19);
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    private readonly Process _process;
    private readonly StringBuilder _output = new();

    public ChildProcess(ProcessStartInfo start)
    {
        start.RedirectStandardOutput = start.RedirectStandardError = true;
        _process = new Process { StartInfo = start };
        _process.OutputDataReceived += Collect;
        _process.ErrorDataReceived += Collect;
        _process.Start();
        _process.BeginOutputReadLine();
        _process.BeginErrorReadLine();
    }

    public int Id => _process.Id;

    public bool HasExited => _process.HasExited;

    /// <summary>Standard output and standard error so far.</summary>
    public string Output
    {
        get
        {
            lock (_output) return _output.ToString();
        }
    }

    /// <summary>How to run the <c>annserver</c> that was built beside the caller, free of the caller's own settings.</summary>
    public static ProcessStartInfo AnnServer(params IEnumerable<string> arguments)
    {
        var dotnet = Path.GetFullPath(Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "..", "..", "..", "dotnet"));
        var start = new ProcessStartInfo(dotnet, [Path.Combine(AppContext.BaseDirectory, "annserver.dll"), .. arguments]);
        var settings = start.Environment.Keys.Where(name => name.Split('_')[0] is "ANNSERVER" or "OTEL");
        foreach (var name in settings.ToList()) start.Environment.Remove(name);
        // A killed process would leave its diagnostics socket in the temporary directory.
        start.Environment.TryAdd("DOTNET_EnableDiagnostics_IPC", "0");
        start.Environment.TryAdd("DOTNET_EnableDiagnostics_Debugger", "0");
        return start;
    }

    /// <summary>Waits until the output matches. Throws, quoting the output, if the program ends first.</summary>
    public async Task<Match> WaitForOutputAsync(string pattern)
    {
        for (var waited = Stopwatch.StartNew(); waited.Elapsed < Patience; await Task.Delay(20))
        {
            var ended = _process.HasExited;
            if (ended) await WaitForExitAsync();
            if (Regex.Match(Output, pattern) is { Success: true } match) return match;
            if (ended) break;
        }
        throw new InvalidOperationException($"The program never printed /{pattern}/. Its output:\n{Output}");
    }

    /// <summary>Returns the exit code, once all the output has been read.</summary>
    public async Task<int> WaitForExitAsync()
    {
        await _process.WaitForExitAsync().WaitAsync(Patience);
        return _process.ExitCode;
    }

    /// <summary>Sends SIGTERM and returns the exit code. Windows has no such signal, so there the program is killed.</summary>
    public Task<int> StopAsync()
    {
        if (OperatingSystem.IsWindows()) return KillAsync();
        Signal(SigTerm);
        return WaitForExitAsync();
    }

    /// <summary>Sends SIGKILL and waits for the end.</summary>
    public Task<int> KillAsync()
    {
        _process.Kill();
        return WaitForExitAsync();
    }

    /// <summary>Sends SIGSTOP. The program's connections stay open, and silent.</summary>
    public void Pause() => Signal(Signals.Stop);

    public void Resume() => Signal(Signals.Continue);

    public async ValueTask DisposeAsync()
    {
        await KillAsync();
        _process.Dispose();
    }

    private void Signal(int signal)
    {
        if (!_process.HasExited) _ = SendSignal(_process.Id, signal);
    }

    private void Collect(object sender, DataReceivedEventArgs line)
    {
        if (line.Data is null) return;
        lock (_output) _output.Append(line.Data).Append('\n');
    }

    [DllImport("libc", EntryPoint = "kill")]
    private static extern int SendSignal(int processId, int signal);
}
