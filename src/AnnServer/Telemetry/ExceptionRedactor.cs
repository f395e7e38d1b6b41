using AnnServer.Engine.Telemetry;
using OpenTelemetry;
using OpenTelemetry.Logs;

namespace AnnServer.Telemetry;

/// <summary>
/// Exports a logged exception without its message, which may quote a user's data. The console keeps it whole.
/// </summary>
internal sealed class ExceptionRedactor : BaseProcessor<LogRecord>
{
    public override void OnEnd(LogRecord data)
    {
        if (data.Exception is not { } failure) return;
        List<string> stacks = [];
        for (var cause = failure; cause is not null; cause = cause.InnerException)
            stacks.Add($"{Signals.TypeOf(cause)}\n{cause.StackTrace}");
        data.Exception = null;
        data.Attributes =
        [
            .. data.Attributes ?? [],
            new("exception.type", failure.GetType().FullName),
            new("exception.stacktrace", string.Join("\nCaused by ", stacks)),
        ];
    }
}
