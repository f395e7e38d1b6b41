using System.Security.Cryptography;

namespace AnnServer.Access;

/// <summary>
/// A value that is parsed from files, and again whenever they change. It polls their content, because notifications miss the
/// swapped links by which Kubernetes updates a Secret.
/// </summary>
internal sealed partial class WatchedFiles<T> : IDisposable
    where T : class
{
    private readonly PeriodicTimer _timer = new(TimeSpan.FromSeconds(1));
    private readonly string[] _paths;
    private readonly Func<byte[][], T> _parse;
    private byte[][] _contents = [];
    private volatile T _value;

    /// <param name="subject">Names the files by their settings. A path is not shown, as it may be a misplaced key.</param>
    /// <param name="parse">Throws a <see cref="FormatException"/> that quotes no secret.</param>
    /// <exception cref="FormatException">The files cannot be used.</exception>
    public WatchedFiles(string subject, string[] paths, Func<byte[][], T> parse, ILogger logger)
    {
        _paths = paths;
        _parse = parse;
        _value = ReadIfChanged(out var problem) ?? throw new FormatException($"The {subject} cannot be used: {problem}");
        _ = WatchAsync(subject, logger);
    }

    public T Value => _value;

    public void Dispose() => _timer.Dispose();

    private async Task WatchAsync(string subject, ILogger logger)
    {
        for (string? reported = null; await _timer.WaitForNextTickAsync();)
        {
            if (ReadIfChanged(out var problem) is { } changed)
            {
                _value = changed;
                LogReloaded(logger, subject);
            }

            if (problem is not null && problem != reported) LogUnusable(logger, subject, problem);
            reported = problem;
        }
    }

    private T? ReadIfChanged(out string? problem)
    {
        problem = null;
        try
        {
            var contents = Array.ConvertAll(_paths, File.ReadAllBytes);
            if (_contents.Length > 0 && contents.Zip(_contents).All(file => file.First.SequenceEqual(file.Second))) return null;
            var value = _parse(contents);
            _contents = contents;
            return value;
        }
        catch (Exception error)
            when (error is FormatException or IOException or UnauthorizedAccessException or CryptographicException)
        {
            problem = error switch
            {
                FileNotFoundException or DirectoryNotFoundException or PathTooLongException => "there is no such file.",
                _ => error.Message,
            };
            return null;
        }
    }

    [LoggerMessage(LogLevel.Information, "Reloaded the {Subject}")]
    private static partial void LogReloaded(ILogger logger, string subject);

    [LoggerMessage(LogLevel.Error, "The {Subject} cannot be used, so what was read before stays in force: {Problem}")]
    private static partial void LogUnusable(ILogger logger, string subject, string problem);
}
