using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Http;

namespace ClusterDb.Http.Server;

/// <summary>
/// Bounds the HTTP connections that have not shown good credentials yet, in number and in time, so that they cannot use up the
/// places of those that have.
/// </summary>
internal sealed class AuthenticationLimit(int maxConnections, TimeSpan limit)
{
    private readonly Lock _gate = new();
    private readonly UnauthenticatedConnections<ConnectionContext> _unauthenticated =
        new(Math.Clamp(maxConnections / 2, 1, Roster.MaxStrangers));

    /// <summary>The request's connection belongs to a user.</summary>
    public static void Recognize(HttpContext context)
    {
        if (context.Features.Get<Deadline>() is { } deadline)
        {
            deadline.Dispose();
            context.Response.Headers.Remove("Connection");
        }
    }

    /// <summary>
    /// Unless it is recognized, the connection ends with this answer rather than in the midst of a later request.
    /// </summary>
    public static void AnswerOnce(HttpContext context)
    {
        if (context.Features.Get<Deadline>() is not null)
        {
            context.Response.Headers.Connection = "close";
        }
    }

    /// <summary>Goes before TLS, so that it covers the handshake.</summary>
    public ConnectionDelegate Watch(ConnectionDelegate next) => async connection =>
    {
        using var deadline = new Deadline(this, connection, limit);
        connection.Features.Set(deadline);
        ConnectionContext? evicted;
        lock (_gate)
        {
            evicted = _unauthenticated.Add(connection, connection.RemoteEndPoint);
        }

        evicted?.Abort();
        await next(connection);
    };

    private sealed class Deadline(AuthenticationLimit all, ConnectionContext connection, TimeSpan limit) : IDisposable
    {
        private Timer? _timer = new(_ => connection.Abort(), null, limit, Timeout.InfiniteTimeSpan);

        public void Dispose()
        {
            if (Interlocked.Exchange(ref _timer, null) is { } timer)
            {
                timer.Dispose();
                lock (all._gate)
                {
                    all._unauthenticated.Remove(connection);
                }
            }
        }
    }
}
