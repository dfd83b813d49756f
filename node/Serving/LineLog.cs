using System.Collections.Concurrent;
using System.Text;
using Microsoft.Extensions.Logging;

namespace ClusterDb.Node.Serving;

/// <summary>
/// Writes each event as one line, from a thread of its own. If the reader stalls, lines are dropped and counted: a full pipe
/// must never hold up a heartbeat. The stock console logger reports dropped lines past its formatter, in a line that is not
/// JSON and has no time or level, so it would break the programs that parse this log.
/// </summary>
internal sealed class LineLog : ILogger, ILoggerFactory
{
    private const int MaxQueuedLines = 4096;
    private static readonly TimeSpan FlushTimeout = TimeSpan.FromSeconds(2);

    private readonly BlockingCollection<string?> _lines = new(MaxQueuedLines);
    private readonly LogLevel _minimumLevel;
    private readonly Func<LogLine, string> _format;
    private readonly Thread _writer;
    private int _dropped;

    public LineLog(Stream destination, LogLevel minimumLevel, LogFormat format = LogFormat.Text, int nodeId = 0)
    {
        _minimumLevel = minimumLevel;
        _format = line => format == LogFormat.Json ? line.ToJson(nodeId) : line.ToText();
        _writer = new Thread(() => WriteAll(destination)) { IsBackground = true, Name = "Log" };
        _writer.Start();
    }

    public bool IsEnabled(LogLevel logLevel) => logLevel >= _minimumLevel;

    public void Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
    {
        if (!IsEnabled(logLevel))
        {
            return;
        }

        var fields = state as IEnumerable<KeyValuePair<string, object?>>;
        if (!_lines.TryAdd(_format(new(logLevel, eventId.Id, formatter(state, exception), exception, fields))))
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
        if (_lines.TryAdd(null, FlushTimeout))
        {
            _writer.Join(FlushTimeout);
        }
    }

    private void WriteAll(Stream destination)
    {
        while (_lines.Take() is { } line)
        {
            if (Interlocked.Exchange(ref _dropped, 0) is > 0 and var dropped)
            {
                var warning = $"{dropped} log lines were dropped, because the log was not read fast enough";
                line += _format(new(LogLevel.Warning, Id: 0, warning));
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
