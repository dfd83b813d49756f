using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Http;

namespace ClusterDb.Http.Server;

/// <summary>
/// Bounds the HTTP connections that have not shown good credentials yet, in number and in time, so that they cannot use up the
/// places of those that have.
/// </summary>
internal sealed class Strangers(int maxConnections, TimeSpan limit)
{
    private readonly Lock _gate = new();
    private readonly UnauthenticatedConnections<ConnectionContext> _crowd = new(Math.Clamp(maxConnections / 2, 1, Roster.MaxStrangers));

    /// <summary>The request's connection belongs to a user.</summary>
    public static void Recognize(HttpContext context)
    {
        if (context.Features.Get<Stranger>() is { } stranger)
        {
            stranger.Dispose();
            context.Response.Headers.Remove("Connection");
        }
    }

    /// <summary>
    /// Unless it is recognized, the connection ends with this answer rather than in the midst of a later request.
    /// </summary>
    public static void AnswerOnce(HttpContext context)
    {
        if (context.Features.Get<Stranger>() is not null)
        {
            context.Response.Headers.Connection = "close";
        }
    }

    /// <summary>Goes before TLS, so that it covers the handshake.</summary>
    public ConnectionDelegate Watch(ConnectionDelegate next) => async connection =>
    {
        using var stranger = new Stranger(this, connection, limit);
        connection.Features.Set(stranger);
        ConnectionContext? evicted;
        lock (_gate)
        {
            evicted = _crowd.Add(connection, connection.RemoteEndPoint);
        }

        evicted?.Abort();
        await next(connection);
    };

    private sealed class Stranger(Strangers all, ConnectionContext connection, TimeSpan limit) : IDisposable
    {
        private Timer? _timer = new(_ => connection.Abort(), null, limit, Timeout.InfiniteTimeSpan);

        public void Dispose()
        {
            if (Interlocked.Exchange(ref _timer, null) is { } timer)
            {
                timer.Dispose();
                lock (all._gate)
                {
                    all._crowd.Remove(connection);
                }
            }
        }
    }
}
