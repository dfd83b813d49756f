using System.Diagnostics;

namespace ClusterDb.Transport.Calling;

/// <summary>
/// Connections to one address, opened on demand and one at a time. Calls take the first that is not busy, because
/// sharing a connection lets their writes coalesce. Calls through a pool have no order.
/// </summary>
internal sealed class ConnectionPool(
    NetworkAddress address, int maxSize, Func<CancellationToken, Task<Connection>> open, TransportOptions options) : IDisposable
{
    private readonly Lock _gate = new();
    private readonly CancellationTokenSource _disposed = new();
    private volatile Connection[] _connections = [];
    private Task<Connection>? _attempt;
    private long _retryAt;
    private uint _turn;

    /// <summary>How many connections are open.</summary>
    public int Count => _connections.Count(connection => connection.IsOpen);

    /// <summary>As <see cref="Connection.CallAsync"/>. The timeout covers connecting too.</summary>
    public ValueTask<ReadOnlyMemory<byte>> CallAsync(
        ushort method, IPayload payload, TimeSpan timeout, CancellationToken token = default) =>
        Pick() is { } connection
            ? connection.CallAsync(method, payload, timeout, token)
            : ConnectAndCallAsync(method, payload, timeout, token);

    public void Dispose()
    {
        _disposed.Cancel();
        lock (_gate)
        {
            Array.ForEach(_connections, connection => connection.Dispose());
        }
    }

    private Connection? Pick()
    {
        var connections = _connections;
        foreach (var connection in connections)
        {
            if (connection.IsOpen && !connection.IsBusy)
            {
                return connection;
            }
        }

        var busy = Array.FindAll(connections, connection => connection.IsOpen);
        if (busy.Length == 0)
        {
            return null;
        }

        if (busy.Length < maxSize)
        {
            _ = Grow(maxSize);
        }

        return busy[Interlocked.Increment(ref _turn) % busy.Length];
    }

    private async ValueTask<ReadOnlyMemory<byte>> ConnectAndCallAsync(
        ushort method, IPayload payload, TimeSpan timeout, CancellationToken token)
    {
        var started = Stopwatch.GetTimestamp();
        Connection connection;
        try
        {
            connection = await Grow(1).WaitAsync(timeout, token).ConfigureAwait(false);
        }
        catch (TimeoutException)
        {
            throw new TransportException(
                TransportFailure.TimedOut, $"Cannot connect to {address}: no answer within {timeout.TotalSeconds:0.###} s.");
        }
        catch (TransportException error)
        {
            // Callers share the attempt, but not its exception, whose trace would grow with each throw. Whatever the
            // attempt sent, it was not this request.
            throw new TransportException(error.Failure, error.Message, mayHaveBeenSent: false, error);
        }
        catch (OperationCanceledException) when (!token.IsCancellationRequested && _disposed.IsCancellationRequested)
        {
            throw new TransportException(TransportFailure.Closed, $"The connections to {address} have been closed.");
        }

        if (timeout != Timeout.InfiniteTimeSpan)
        {
            timeout = TimeSpan.FromTicks(Math.Max(0, (timeout - Stopwatch.GetElapsedTime(started)).Ticks));
        }

        return await connection.CallAsync(method, payload, timeout, token).ConfigureAwait(false);
    }

    /// <summary>The attempt under way, or the one that just failed, or else a new one if fewer than that size are open.</summary>
    private Task<Connection> Grow(int size)
    {
        lock (_gate)
        {
            var alive = Array.FindAll(_connections, connection => connection.IsOpen);
            if (alive.Length >= size)
            {
                return Task.FromResult(alive[0]);
            }

            if (_attempt is null || (_attempt.IsCompleted && Environment.TickCount64 >= _retryAt))
            {
                using var flow = ExecutionContext.SuppressFlow();
                _attempt = Task.Run(OpenAsync, _disposed.Token);

                // Nobody waits for an attempt made under load, or for one that outlasts its callers.
                _ = _attempt.ContinueWith(static attempt => attempt.Exception, TaskScheduler.Default);
            }

            return _attempt;
        }
    }

    private async Task<Connection> OpenAsync()
    {
        try
        {
            var connection = await open(_disposed.Token).ConfigureAwait(false);
            lock (_gate)
            {
                _connections = [.. _connections.Where(other => other.IsOpen), connection];
                if (_disposed.IsCancellationRequested)
                {
                    connection.Dispose();
                }
            }

            return connection;
        }
        catch
        {
            lock (_gate)
            {
                _retryAt = Environment.TickCount64 + (long)options.ConnectInterval.TotalMilliseconds;
            }

            throw;
        }
    }
}
