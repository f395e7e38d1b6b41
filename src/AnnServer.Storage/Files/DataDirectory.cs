using System.Globalization;
using System.Text;
using Microsoft.Extensions.Logging.Abstractions;

namespace AnnServer.Storage.Files;

/// <summary>A store's directory: its lock, its format version, and the names of its files.</summary>
internal sealed class DataDirectory : IDisposable
{
    public const string FormatName = "format";

    /// <summary>Format 2 adds kinds of record that format 1's release would take for damage. Its files are the same.</summary>
    private const int FormatVersion = 2;
    private const string FormatPrefix = "annserver store format ";
    private const string UnfinishedFormatName = "format.new";
    private const string NextFormatName = "format.next";
    private const string LockName = "lock";

    private static readonly byte[] FormatLine = Encoding.ASCII.GetBytes($"{FormatPrefix}{FormatVersion}\n");

    private readonly FileStream? _lock;

    private DataDirectory(string root, Disk disk, FailureLatch failure, FileStream? lockFile)
    {
        Root = root;
        Disk = disk;
        Failure = failure;
        _lock = lockFile;
        Reserve = new Reserve(this);
    }

    public string Root { get; }

    public Disk Disk { get; }

    public FailureLatch Failure { get; }

    public Reserve Reserve { get; }

    /// <summary>
    /// Locks a directory. If it holds no store yet, <paramref name="create"/> writes the files of an empty one.
    /// </summary>
    public static DataDirectory Open(string root, Disk disk, FailureLatch failure, Action<DataDirectory> create)
    {
        if (File.Exists(root))
            throw new WrongFormatException(root, "is a file. Choose a directory");
        CreateDurably(root, disk);

        // Looking first keeps even the lock file out of a directory that is not ours.
        HoldsStore(root);
        var directory = new DataDirectory(root, disk, failure, Lock(root, FileAccess.ReadWrite));
        try
        {
            if (!HoldsStore(root))
                directory.Create(create);
            return directory;
        }
        catch
        {
            directory.Dispose();
            throw;
        }
    }

    /// <summary>Keeps servers out of a directory, and changes nothing in it. Its format file may be damaged or missing.</summary>
    public static DataDirectory OpenToRead(string root)
    {
        if (!Directory.Exists(root))
            throw new WrongFormatException(root, "is not a directory");
        if (ReadVersion(Path.Combine(root, FormatName)) is not null)
            CheckFormat(Path.Combine(root, FormatName));
        else if (!File.Exists(Path.Combine(root, "commit")) && !File.Exists(Path.Combine(root, "checkpoint")))
            throw new WrongFormatException(root, "is not a data directory");
        var lockFile = File.Exists(Path.Combine(root, LockName)) ? Lock(root, FileAccess.Read) : null;
        return new DataDirectory(root, new Disk(), new FailureLatch(root, NullLogger.Instance), lockFile);
    }

    /// <exception cref="DataDamagedException"/>
    public void CheckFormatFile()
    {
        if (ReadVersion(Require(PathOf(FormatName))) is null)
            throw new DataDamagedException(PathOf(FormatName), $"it should read '{FormatPrefix}{FormatVersion}'");
    }

    /// <summary>Marks a store of an earlier format as one of this format, before anything is written that it lacks.</summary>
    /// <exception cref="DiskFullException"/>
    public void Upgrade()
    {
        if (ReadVersion(PathOf(FormatName)) == FormatVersion)
            return;
        if (!Reserve.TrySpend(FormatLine.Length, floor: 0, () => Disk.WriteFile(PathOf(NextFormatName), FormatLine)))
            throw new DiskFullException(Root, $"has no room to be marked as format {FormatVersion}");
        Disk.Rename(PathOf(NextFormatName), PathOf(FormatName));
        Disk.SyncDirectory(Root);
    }

    public string PathOf(string name) => Path.Combine(Root, name);

    public string PathOf(string prefix, long number) => PathOf($"{prefix}.{number.ToString("D8", CultureInfo.InvariantCulture)}");

    /// <summary>The numbers of the files that are named by <see cref="PathOf(string, long)"/>.</summary>
    public List<long> NumbersOf(string prefix)
    {
        List<long> numbers = [];
        foreach (var path in Directory.EnumerateFiles(Root, prefix + ".*"))
        {
            var suffix = Path.GetExtension(path).TrimStart('.');
            if (long.TryParse(suffix, NumberStyles.None, CultureInfo.InvariantCulture, out var number) &&
                path == PathOf(prefix, number))
            {
                numbers.Add(number);
            }
        }

        return numbers;
    }

    /// <summary>Zeros if the directory cannot be read.</summary>
    public (long UsedBytes, long FreeBytes) MeasureUse()
    {
        try
        {
            // A file that was deleted after the listing does not exist by the time that it is measured.
            return (new DirectoryInfo(Root).EnumerateFiles().Sum(file => file.Exists ? file.Length : 0), Disk.FreeBytes(Root));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return default;
        }
    }

    /// <summary>The path of a file that a whole store always has.</summary>
    public static string Require(string path) => File.Exists(path) ? path : throw new DataDamagedException(path, "it is missing");

    /// <summary>The whole of a small file that a store always has.</summary>
    public static byte[] ReadWhole(string path)
    {
        try
        {
            return File.ReadAllBytes(Require(path));
        }
        catch (IOException error)
        {
            throw new DataDamagedException(path, $"it cannot be read ({error.Message})", error);
        }
    }

    public void Dispose()
    {
        Reserve.Dispose();
        _lock?.Dispose();
    }

    private static void CreateDurably(string path, Disk disk)
    {
        if (Directory.Exists(path) || Path.GetDirectoryName(path) is not { } parent)
            return;
        CreateDurably(parent, disk);
        Directory.CreateDirectory(path);
        disk.SyncDirectory(parent);
    }

    private static FileStream Lock(string root, FileAccess access)
    {
        try
        {
            return access == FileAccess.Read
                ? new FileStream(Path.Combine(root, LockName), FileMode.Open, access, FileShare.Read)
                : new FileStream(Path.Combine(root, LockName), FileMode.OpenOrCreate, access, FileShare.None);
        }
        catch (IOException error) when (IsHeldByAnother(error))
        {
            throw new DirectoryInUseException(root, error);
        }
    }

    // A sharing violation on Windows; EWOULDBLOCK elsewhere.
    private static bool IsHeldByAnother(IOException error) =>
        error.HResult == (OperatingSystem.IsWindows() ? unchecked((int)0x80070020) : OperatingSystem.IsLinux() ? 11 : 35);

    private static bool HoldsStore(string root)
    {
        var names = Directory.EnumerateFileSystemEntries(root).Select(Path.GetFileName).ToList();
        if (names.Contains(FormatName))
        {
            CheckFormat(Path.Combine(root, FormatName));
            return true;
        }

        if (names.Contains(UnfinishedFormatName) || names.All(name => name is LockName or "lost+found"))
            return false;
        throw new WrongFormatException(
            root,
            $"is not empty and has no '{FormatName}' file, so it is not a data directory. Choose an empty or new directory");
    }

    private static int? ReadVersion(string path)
    {
        var text = new FileInfo(path) is { Exists: true, Length: < 100 } ? File.ReadAllText(path) : "";
        return text.StartsWith(FormatPrefix, StringComparison.Ordinal) &&
            int.TryParse(text.AsSpan(FormatPrefix.Length), CultureInfo.InvariantCulture, out var version) ? version : null;
    }

    private static void CheckFormat(string path)
    {
        if (ReadVersion(path) is not { } version)
        {
            throw new WrongFormatException(
                path, $"should read '{FormatPrefix}{FormatVersion}'. It is damaged, or belongs to another program");
        }

        if (version is < 1 or > FormatVersion)
        {
            throw new WrongFormatException(
                path,
                $"names format {version}, and this release reads formats 1 to {FormatVersion}. Use the release that wrote it");
        }
    }

    // The format file gets its name last, so that a creation cut short is started again, and a store that has lost files is not.
    private void Create(Action<DataDirectory> create)
    {
        Disk.WriteFile(PathOf(UnfinishedFormatName), FormatLine);
        Disk.SyncDirectory(Root);
        create(this);
        Disk.SyncDirectory(Root);
        Disk.Rename(PathOf(UnfinishedFormatName), PathOf(FormatName));
        Disk.SyncDirectory(Root);
    }
}
