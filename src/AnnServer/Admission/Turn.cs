namespace AnnServer.Admission;

/// <summary>A place in a lane. Disposing it gives the place up, and it can then be taken again.</summary>
internal sealed class Turn(CallLane lane, bool isHeld, CancellationToken cancellation) : IDisposable
{
    private bool _isHeld = isHeld;

    public async Task ResumeAsync()
    {
        await lane.EnterAsync(isResuming: true, cancellation);
        _isHeld = true;
    }

    public void Dispose()
    {
        if (_isHeld) lane.Leave();
        _isHeld = false;
    }
}
