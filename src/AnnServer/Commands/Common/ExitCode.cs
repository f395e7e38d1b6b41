namespace AnnServer.Commands;

/// <summary>What a command tells the shell. Scripts depend on these numbers.</summary>
internal static class ExitCode
{
    public const int Success = 0;
    public const int Failed = 1;
    public const int BadUsage = 2;

    /// <summary>The server could not be reached or was too busy, so the same command may work later.</summary>
    public const int Unavailable = 3;

    /// <summary>The server wants a key, or another one.</summary>
    public const int Denied = 4;

    /// <summary>A salvage or a migration made its copy, but something is or may be missing from it.</summary>
    public const int Incomplete = 5;

    /// <summary>128 + SIGINT, as shells report it.</summary>
    public const int Interrupted = 130;
}
