using System.IO.Compression;

namespace AnnServer.Files;

/// <summary>A file that can be read from its start many times. A pipe is first copied to a temporary file.</summary>
/// <param name="path">"-" is standard input.</param>
/// <param name="note">Hears of every choice that was made for the user, and of all that was left out.</param>
internal sealed class InputFile(string path, Action<string> note, CancellationToken stop) : IDisposable
{
    private readonly HashSet<string> _notes = [];
    private FileStream? _copy;
    private bool? _isCompressed;

    public string Name => path == "-" ? "standard input" : path;

    /// <summary>In lower case, and without a final ".gz".</summary>
    public string Extension => Path.GetExtension(
        path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase) ? path[..^3] : path).ToLowerInvariant();

    public CancellationToken Stop => stop;

    /// <summary>How much of the file the latest pass has read, from 0 to 1.</summary>
    public double Progress { get; set; }

    /// <summary>Says each thing once, however many passes find it.</summary>
    public void Note(string message)
    {
        if (_notes.Add(message)) note(message);
    }

    /// <summary>The contents, with gzip undone.</summary>
    public Stream Open()
    {
        var stored = OpenStored();
        return _isCompressed == true ? new GZipStream(stored, CompressionMode.Decompress) : stored;
    }

    /// <summary>The contents, for a reader that must seek or know the length.</summary>
    public FileStream OpenSeekable()
    {
        var stored = OpenStored();
        if (_isCompressed == false) return stored;
        using (var contents = new GZipStream(stored, CompressionMode.Decompress)) Copy(contents);
        _isCompressed = false;
        return OpenStored();
    }

    /// <summary>Sets <see cref="Progress"/> from a stream that <see cref="Open"/> gave.</summary>
    public void Track(Stream contents)
    {
        stop.ThrowIfCancellationRequested();
        var stored = (contents as GZipStream)?.BaseStream ?? contents;
        Progress = (double)stored.Position / Math.Max(1, stored.Length);
    }

    public void Dispose() => _copy?.Dispose();

    private FileStream OpenStored()
    {
        if (_copy is null && path == "-")
        {
            using var input = Console.OpenStandardInput();
            Copy(input);
        }
        var name = _copy?.Name ?? path;
        if (Directory.Exists(name)) throw new BadFileException("this is a directory; name one file.");
        if (!File.Exists(name)) throw new BadFileException("there is no such file.");
        var stream = new FileStream(name, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 1 << 16);
        if (!stream.CanSeek)
        {
            using (stream) Copy(stream);
            return OpenStored();
        }
        _isCompressed ??= stream.ReadByte() == 0x1f && stream.ReadByte() == 0x8b && stream.ReadByte() == 8;
        stream.Position = 0;
        return stream;
    }

    private void Copy(Stream source)
    {
        using var earlier = _copy;
        _copy = TemporaryFile.Create();
        var buffer = new byte[1 << 16];
        for (int count; (count = source.Read(buffer)) > 0; stop.ThrowIfCancellationRequested()) _copy.Write(buffer, 0, count);
        _copy.Flush();
    }
}
