using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace ClusterDb.TestSupport;

/// <summary>Keeps what nodes log, for assertions. <paramref name="echo"/> shows it in the output of a test that fails.</summary>
public sealed class CapturedLog(Action<string>? echo = null)
{
    private readonly ConcurrentQueue<string> _lines = new();
    private readonly Action<string>? _echo = echo;

    public IReadOnlyCollection<string> Lines => _lines;

    public ILoggerFactory For(string source) => new Sink(this, source);

    public int Count(string text) => _lines.Count(line => line.Contains(text, StringComparison.Ordinal));

    private sealed class Sink(CapturedLog log, string source) : ILoggerFactory, ILogger
    {
        public void Log<TState>(
            LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
        {
            var line = $"{source}: {formatter(state, exception)} {exception}";
            log._lines.Enqueue(line);
            if (log._lines.Count < 1000)
            {
                log._echo?.Invoke($"{DateTime.UtcNow:mm:ss.fff} {line}");
            }
        }

        public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Information;

        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public ILogger CreateLogger(string categoryName) => this;

        public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

        public void Dispose()
        {
        }
    }
}
