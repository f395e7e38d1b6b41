namespace AnnServer.Storage;

/// <summary>The base of every failure that the store reports.</summary>
internal abstract class StorageException(string message, Exception? cause = null) : Exception(message, cause);

/// <summary>A file is missing, or does not hold what was written to it.</summary>
internal sealed class DataDamagedException(string path, string problem, Exception? cause = null)
    : StorageException($"'{path}' is damaged: {problem}. Restore the data directory from a backup.", cause);

/// <summary>A batch was refused for lack of room. None of it was stored, and the store goes on working.</summary>
internal sealed class DiskFullException(string directory, long freeBytes, long neededBytes)
    : StorageException(
        $"The disk that holds '{directory}' has {freeBytes >> 20} MB free, and this write needs {neededBytes >> 20} MB " +
        "with the reserve. Delete data or free some space; deletes are still accepted.");

/// <summary>Another store has the directory open.</summary>
internal sealed class DirectoryInUseException(string directory, Exception? cause = null)
    : StorageException($"'{directory}' is in use by another server. Stop that one, or choose another directory.", cause);

/// <summary>The directory holds something that this release cannot read. It was left as it was.</summary>
internal sealed class WrongFormatException(string path, string problem) : StorageException($"'{path}' {problem}.");

/// <summary>
/// The store has stopped taking writes until it is opened again. A batch that was in flight may prove to be stored or not,
/// but never in part.
/// </summary>
internal sealed class StoreFailedException(string directory, Exception cause)
    : StorageException($"The store in '{directory}' takes no more writes until a restart: {cause.Message}", cause);
