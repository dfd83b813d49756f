using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;

namespace ClusterDb.Http.Server;

/// <summary>
/// Gives a place to so many HTTP connections. One beyond them is still answered once: a probe as usual, so that a busy node is
/// not taken for a dead one, and anything else with 503.
/// </summary>
internal sealed class ConnectionLimit(int places, ILogger logger)
{
    /// <summary>The surplus may equal the places, or else this. Beyond that, its oldest connection is closed.</summary>
    public const int LeastSurplus = 64;

    private const int LogPeriodMs = 60_000;

    private readonly Lock _gate = new();
    private readonly UnauthenticatedConnections<ConnectionContext> _surplus = new(Math.Max(places, LeastSurplus));
    private int _taken;
    private long _nextLogMs;

    /// <summary>Throws if the request's connection has no place, unless the request is a probe.</summary>
    public static void RefuseSurplus(HttpContext context, Route route)
    {
        if (context.Features.Get<Ticket>() is { HasPlace: false } ticket && !ticket.TryTakePlace())
        {
            context.Response.Headers.Connection = "close";
            if (!route.IsProbe)
            {
                context.Response.Headers.RetryAfter = "1";
                throw ticket.Refusal;
            }
        }
    }

    /// <summary>Goes before TLS, so that it covers the handshake.</summary>
    public ConnectionDelegate Watch(ConnectionDelegate next) => async connection =>
    {
        using var ticket = new Ticket(this, connection);
        connection.Features.Set(ticket);
        if (!ticket.TryTakePlace())
        {
            AddSurplus(connection);
        }

        await next(connection);
    };

    private void AddSurplus(ConnectionContext connection)
    {
        ConnectionContext? evicted;
        bool isLogDue;
        lock (_gate)
        {
            evicted = _surplus.Add(connection, connection.RemoteEndPoint);
            isLogDue = Environment.TickCount64 >= _nextLogMs;
            _nextLogMs = isLogDue ? Environment.TickCount64 + LogPeriodMs : _nextLogMs;
        }

        evicted?.Abort();
        if (isLogDue)
        {
            logger.TooManyHttpConnections(places);
        }
    }

    private bool TryTakePlace(ConnectionContext connection)
    {
        lock (_gate)
        {
            if (_taken == places)
            {
                return false;
            }

            _taken++;
            _surplus.Remove(connection);
            return true;
        }
    }

    private Problem Refusal() => new(
        StatusCodes.Status503ServiceUnavailable,
        "busy",
        $"The node has reached its limit of {places} HTTP connections (--max-connections).");

    private sealed class Ticket(ConnectionLimit limit, ConnectionContext connection) : IDisposable
    {
        public bool HasPlace { get; private set; }

        public Problem Refusal => limit.Refusal();

        public bool TryTakePlace() => HasPlace = limit.TryTakePlace(connection);

        public void Dispose()
        {
            lock (limit._gate)
            {
                limit._taken -= HasPlace ? 1 : 0;
                limit._surplus.Remove(connection);
            }
        }
    }
}
