using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace AnnServer.Engine.Tests.Support;

internal sealed class RecordingLogger : ILogger, ILoggerFactory
{
    public ConcurrentQueue<string> Errors { get; } = new();

    public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Error;

    public void Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
    {
        if (IsEnabled(logLevel)) Errors.Enqueue($"{formatter(state, exception)}: {exception}");
    }

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public ILogger CreateLogger(string categoryName) => this;

    public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

    void IDisposable.Dispose()
    {
    }
}
