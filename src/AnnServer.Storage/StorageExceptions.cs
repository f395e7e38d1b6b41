namespace AnnServer.Storage;

/// <summary>The base of every failure that the store reports.</summary>
internal abstract class StorageException(string directory, string message, Exception? cause = null) : Exception(message, cause)
{
    /// <summary>The message for remote callers, who are told a file's name but not where the server keeps it.</summary>
    public string MessageWithoutPaths => Message
        .Replace($"'{directory}'", "the data directory", StringComparison.Ordinal)
        .Replace($"'{directory}{Path.DirectorySeparatorChar}", "'", StringComparison.Ordinal);
}

/// <summary>A file is missing, or does not hold what was written to it.</summary>
internal sealed class DataDamagedException(string path, string problem, Exception? cause = null) : StorageException(
    Path.GetDirectoryName(path)!,
    $"'{path}' is damaged: {problem}. Restore a backup, or copy what is intact with 'annserver salvage'.",
    cause)
{
    /// <summary>The file's name and what is wrong with it.</summary>
    public string Finding => $"{Path.GetFileName(path)}: {problem}";
}

/// <summary>A batch was refused for lack of room. None of it was stored, and the store goes on working.</summary>
internal sealed class DiskFullException(string directory, string problem)
    : StorageException(directory, $"The disk that holds '{directory}' {problem}.");

/// <summary>Another store has the directory open.</summary>
internal sealed class DirectoryInUseException(string directory, Exception? cause = null) : StorageException(
    directory, $"'{directory}' is in use by another server. Stop that one, or choose another directory.", cause);

/// <summary>The directory holds something that this release cannot read. It was left as it was.</summary>
internal sealed class WrongFormatException(string path, string problem) : StorageException(path, $"'{path}' {problem}.");

/// <summary>
/// The store has stopped taking writes until it is opened again. A batch that was in flight may prove to be stored or not,
/// but never in part.
/// </summary>
internal sealed class StoreFailedException(string directory, Exception cause)
    : StorageException(directory, $"The store in '{directory}' takes no more writes until a restart: {cause.Message}", cause);
