using Microsoft.Extensions.Logging;

namespace ClusterDb.Transport.Tls;

/// <summary>
/// Warns of failed TLS: each reason once a minute, and few in all, since anyone who reaches a port can cause one.
/// </summary>
internal sealed class TlsComplaints(ILogger logger)
{
    private const int PeriodMs = 60_000;
    private const int MaxPerPeriod = 32;

    private readonly HashSet<string> _made = [];
    private long _periodEndsAtMs;

    public void Add(string remote, string reason)
    {
        lock (_made)
        {
            if (Environment.TickCount64 >= _periodEndsAtMs)
            {
                _periodEndsAtMs = Environment.TickCount64 + PeriodMs;
                _made.Clear();
            }

            if (_made.Count >= MaxPerPeriod || !_made.Add(reason))
            {
                return;
            }
        }

        logger.TlsFailed(remote, reason);
    }
}
