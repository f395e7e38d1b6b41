using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace AnnServer.Storage.Files;

/// <summary>An open file, with the path that messages about it need.</summary>
internal sealed record OpenFile(string Path, SafeFileHandle Handle) : IDisposable
{
    public static OpenFile Open(string path, FileMode mode, FileOptions options = FileOptions.None) =>
        new(path, File.OpenHandle(path, mode, FileAccess.ReadWrite, FileShare.ReadWrite | FileShare.Delete, options));

    public static OpenFile OpenToRead(string path) =>
        new(path, File.OpenHandle(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete));

    public long Length => RandomAccess.GetLength(Handle);

    public void Dispose() => Handle.Dispose();
}

/// <summary>The calls on which durability rests, in one place where a test can watch them or make them fail.</summary>
internal partial class Disk
{
    /// <summary>ENOSPC, which .NET passes on as an exception's HResult.</summary>
    public const int NoSpace = 28;

    private const int Interrupted = 4;
    private const int NotImplemented = 38;
    private const int NotSupported = 95;
    private const int OverQuota = 122;
    private const int KeepSize = 1;
    private const int PunchHole = 2;

    public static bool IsFull(Exception error) => error is IOException { HResult: NoSpace or OverQuota };

    /// <summary>Returns fewer bytes than were asked for only at the end of the file.</summary>
    public virtual int Read(OpenFile file, Span<byte> target, long offset)
    {
        var total = 0;
        while (total < target.Length && RandomAccess.Read(file.Handle, target[total..], offset + total) is > 0 and var count)
            total += count;
        return total;
    }

    public virtual void Write(OpenFile file, ReadOnlySpan<byte> bytes, long offset) =>
        RandomAccess.Write(file.Handle, bytes, offset);

    /// <summary>
    /// Takes room for a range, so that writing it cannot fail for lack of any. The file's length stays. Where the system has no
    /// such call, this does nothing.
    /// </summary>
    public virtual void Allocate(OpenFile file, long offset, long length) => ChangeAllocation(file, KeepSize, offset, length);

    /// <summary>Gives back the room of a file's first bytes, which then read as zeros. False if the system cannot.</summary>
    public virtual bool TryPunch(OpenFile file, long length)
    {
        try
        {
            return ChangeAllocation(file, KeepSize | PunchHole, 0, length);
        }
        catch (IOException error) when (IsFull(error))
        {
            // Splitting an extent can itself take a block.
            return false;
        }
    }

    public virtual void SetLength(OpenFile file, long length) => RandomAccess.SetLength(file.Handle, length);

    public virtual void Sync(OpenFile file)
    {
        if (OperatingSystem.IsLinux())
            Sync(file.Handle, file.Path);
        else
            RandomAccess.FlushToDisk(file.Handle);
    }

    /// <summary>Makes the names in a directory durable. .NET has no call for this, and Windows offers none.</summary>
    public virtual void SyncDirectory(string path)
    {
        if (OperatingSystem.IsWindows())
            return;
        var descriptor = OpenDescriptor(path, flags: 0);
        if (descriptor < 0)
            throw LastError(path);
        using var handle = new SafeFileHandle(descriptor, ownsHandle: true);
        Sync(handle, path);
    }

    public virtual void Rename(string source, string target) => File.Move(source, target, overwrite: true);

    public virtual void Delete(string path) => File.Delete(path);

    public virtual long FreeBytes(string directory) => new DriveInfo(directory).AvailableFreeSpace;

    public virtual long TotalBytes(string directory) => new DriveInfo(directory).TotalSize;

    /// <summary>Creates or overwrites a file, and syncs its contents.</summary>
    public void WriteFile(string path, ReadOnlySpan<byte> bytes)
    {
        using var file = OpenFile.Open(path, FileMode.Create);
        Write(file, bytes, 0);
        Sync(file);
    }

    private static void Sync(SafeFileHandle handle, string path)
    {
        while (SyncDescriptor(handle) != 0)
        {
            if (Marshal.GetLastPInvokeError() != Interrupted)
                throw LastError(path);
        }
    }

    private static bool ChangeAllocation(OpenFile file, int mode, long offset, long length)
    {
        if (!OperatingSystem.IsLinux() || !Environment.Is64BitProcess)
            return false;
        while (AllocateDescriptor(file.Handle, mode, offset, length) != 0)
        {
            var code = Marshal.GetLastPInvokeError();
            if (code is NotImplemented or NotSupported)
                return false;
            if (code != Interrupted)
                throw new IOException($"Cannot allocate room in '{file.Path}': {Marshal.GetPInvokeErrorMessage(code)}", code);
        }

        return true;
    }

    private static IOException LastError(string path) => new($"Cannot sync '{path}': {Marshal.GetLastPInvokeErrorMessage()}");

    [LibraryImport("libc", EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int OpenDescriptor(string path, int flags);

    [LibraryImport("libc", EntryPoint = "fallocate", SetLastError = true)]
    private static partial int AllocateDescriptor(SafeFileHandle handle, int mode, long offset, long length);

    [LibraryImport("libc", EntryPoint = "fsync", SetLastError = true)]
    private static partial int SyncDescriptor(SafeFileHandle handle);
}
