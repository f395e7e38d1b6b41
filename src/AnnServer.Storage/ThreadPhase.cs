namespace AnnServer.Storage;

/// <summary>Names the current thread after a long piece of work until disposal, so that <c>top -H</c> shows that work.</summary>
internal readonly struct ThreadPhase : IDisposable
{
    private readonly string? _earlier;

    /// <param name="name">Linux keeps 15 characters.</param>
    public ThreadPhase(string name)
    {
        _earlier = Thread.CurrentThread.Name;
        Thread.CurrentThread.Name = name;
    }

    // A null would leave the system's name for the thread as it is.
    public void Dispose() => Thread.CurrentThread.Name = _earlier ?? "annserver";
}
