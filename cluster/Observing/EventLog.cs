using System.Threading.Channels;
using ClusterDb.Cluster.Notifications;
using ClusterDb.Replication;
using Microsoft.Extensions.Logging;

namespace ClusterDb.Cluster.Observing;

/// <summary>
/// A node's logger. Besides passing messages on, it keeps the latest for the status page and queues them for the application's
/// handler. It is called under locks, so nothing here waits for that handler.
/// </summary>
internal sealed class EventLog(ILogger destination) : ILogger
{
    private const int MaxRecent = 100;
    private const int MaxQueued = 1024;

    private readonly GuardedLogger _log = new(destination);
    private readonly Queue<NodeEvent> _recent = [];
    private volatile Channel<NodeEvent>? _queue;
    private int _missed;

    /// <summary>Newest first, without progress.</summary>
    public NodeEvent[] Recent
    {
        get
        {
            lock (_recent)
            {
                return [.. _recent.Reverse()];
            }
        }
    }

    public void Start(Action<NodeEvent>? handler)
    {
        if (handler is not null)
        {
            var queue = _queue = Channel.CreateBounded<NodeEvent>(
                new BoundedChannelOptions(MaxQueued) { FullMode = BoundedChannelFullMode.DropOldest },
                itemDropped: _ => Interlocked.Increment(ref _missed));
            _ = Detached.Run(() => DeliverAsync(queue.Reader, handler));
        }
    }

    /// <summary>What is queued is still delivered.</summary>
    public void Close() => _queue?.Writer.TryComplete();

    public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Information || _log.IsEnabled(logLevel);

    public void Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
    {
        var progress = eventId.Id == ReplicationLogMessages.ProgressId ? FractionOf(state) : null;
        if (_log.IsEnabled(logLevel))
        {
            _log.Log(logLevel, eventId, state, exception, formatter);
        }

        if (progress is not null || (logLevel >= LogLevel.Information && eventId.Id != ReplicationLogMessages.TraceId))
        {
            var message = formatter(state, exception);
            Publish(new(KindOf(logLevel), message) { Id = eventId.Id, Error = exception, Progress = progress });
        }
    }

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => _log.BeginScope(state);

    private static NodeEventKind KindOf(LogLevel level) => level switch
    {
        LogLevel.Critical => NodeEventKind.Fatal,
        LogLevel.Error => NodeEventKind.Error,
        LogLevel.Warning => NodeEventKind.Warning,
        LogLevel.Information => NodeEventKind.Information,
        _ => NodeEventKind.Progress,
    };

    private static double? FractionOf(object? state) =>
        state is IReadOnlyList<KeyValuePair<string, object?>> and [_, { Value: long done }, { Value: long total }, ..]
            ? done >= total ? 1 : (double)done / total
            : null;

    private void Publish(NodeEvent happened)
    {
        lock (_recent)
        {
            _queue?.Writer.TryWrite(happened);
            if (happened.Kind == NodeEventKind.Fatal)
            {
                Close();
            }

            if (happened.Kind != NodeEventKind.Progress)
            {
                _recent.Enqueue(happened);
            }

            if (_recent.Count > MaxRecent)
            {
                _recent.Dequeue();
            }
        }
    }

    private async Task DeliverAsync(ChannelReader<NodeEvent> events, Action<NodeEvent> handler)
    {
        // Its failures go to the log alone: as events they would feed themselves.
        var guard = new CallbackGuard(nameof(NodeOptions.EventCallback), _log);
        await foreach (var happened in events.ReadAllAsync().ConfigureAwait(false))
        {
            if (Interlocked.Exchange(ref _missed, 0) is > 0 and var missed)
            {
                NodeEvent gap = new(NodeEventKind.Warning, $"The event handler fell behind, and missed {missed} events.");
                await guard.RunAsync(() => handler(gap)).ConfigureAwait(false);
            }

            await guard.RunAsync(() => handler(happened)).ConfigureAwait(false);
        }
    }
}
