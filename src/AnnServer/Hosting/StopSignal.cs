using System.Runtime.InteropServices;

namespace AnnServer.Hosting;

/// <summary>
/// Turns SIGTERM, Ctrl+C and a closed terminal into a cancellation, from before recovery until the store is closed.
/// </summary>
internal sealed class StopSignal : IDisposable
{
    private readonly CancellationTokenSource _source = new();
    private readonly PosixSignalRegistration[] _registrations;

    public StopSignal() => _registrations = [On(PosixSignal.SIGTERM), On(PosixSignal.SIGINT), On(PosixSignal.SIGHUP)];

    public CancellationToken Token => _source.Token;

    // The source holds no timer, and is left undisposed because a signal may be in flight.
    public void Dispose() => Array.ForEach(_registrations, registration => registration.Dispose());

    private PosixSignalRegistration On(PosixSignal signal) => PosixSignalRegistration.Create(signal, context =>
    {
        context.Cancel = true;
        _ = _source.CancelAsync();
    });
}
