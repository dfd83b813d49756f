using System.Collections.Concurrent;
using System.Globalization;
using System.Text;
using ClusterDb.Node.Terminal;
using Microsoft.Extensions.Logging;

namespace ClusterDb.Node.Serving;

/// <summary>
/// Writes each event as one line, from a thread of its own. If the reader stalls, lines are dropped and counted: a full pipe
/// must never hold up a heartbeat.
/// </summary>
internal sealed class LineLog : ILogger, ILoggerFactory
{
    private const int MaxQueuedLines = 4096;
    private static readonly TimeSpan LastWordsLimit = TimeSpan.FromSeconds(2);

    private readonly BlockingCollection<string?> _lines = new(MaxQueuedLines);
    private readonly LogLevel _least;
    private readonly Thread _writer;
    private int _dropped;

    public LineLog(Stream destination, LogLevel least)
    {
        _least = least;
        _writer = new Thread(() => WriteAll(destination)) { IsBackground = true, Name = "Log" };
        _writer.Start();
    }

    public bool IsEnabled(LogLevel logLevel) => logLevel >= _least;

    public void Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
    {
        if (IsEnabled(logLevel)
            && !_lines.TryAdd(Line(logLevel, $"{formatter(state, exception)}{(exception is null ? "" : ": ")}{exception}")))
        {
            Interlocked.Increment(ref _dropped);
        }
    }

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public ILogger CreateLogger(string categoryName) => this;

    public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException("This log has one destination.");

    /// <summary>Gives queued lines a moment to get out. The queue stays open, so that a late event is harmless.</summary>
    public void Dispose()
    {
        if (_lines.TryAdd(null, LastWordsLimit))
        {
            _writer.Join(LastWordsLimit);
        }
    }

    private static string Line(LogLevel level, string message)
    {
        var label = level switch
        {
            LogLevel.Critical => "fatal",
            LogLevel.Error => "error",
            LogLevel.Warning => "warn ",
            LogLevel.Information => "info ",
            _ => "debug",
        };
        return string.Create(
            CultureInfo.InvariantCulture, $"{DateTime.UtcNow:yyyy-MM-ddTHH:mm:ss.fffZ} {label} {Printable.Escape(message)}\n");
    }

    private void WriteAll(Stream destination)
    {
        while (_lines.Take() is { } line)
        {
            if (Interlocked.Exchange(ref _dropped, 0) is > 0 and var dropped)
            {
                line += Line(LogLevel.Warning, $"{dropped} log lines were dropped, because the log was not read fast enough");
            }

            try
            {
                destination.Write(Encoding.UTF8.GetBytes(line));
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                // A log on a full disk loses lines, and the node carries on.
            }
        }
    }
}
