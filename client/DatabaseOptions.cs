using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace ClusterDb;

/// <summary>Settings of a <see cref="Database"/>. The defaults suit most applications.</summary>
public sealed record DatabaseOptions
{
    /// <summary>
    /// The deadline of one call, with all of its retries: 30 seconds unless set. It covers the whole of a
    /// <c>WriteAsync</c> or <c>ReadAsync</c>. Outside those, each page of a scan and each call on a transaction has its own.
    /// A large commit gets this time once more for each 4 MiB.
    /// </summary>
    public TimeSpan Timeout { get; init => field = Finite(value, nameof(Timeout)); } = TimeSpan.FromSeconds(30);

    /// <summary>
    /// How long a remote node may take to answer before the next is tried: 2 seconds unless set. It grows, to four times
    /// as much, for a request that keeps timing out.
    /// </summary>
    public TimeSpan AttemptTimeout { get; init => field = Finite(value, nameof(AttemptTimeout)); } = TimeSpan.FromSeconds(2);

    /// <summary>How long <see cref="Database.ConnectAsync"/> tries to reach a node: 5 seconds unless set.</summary>
    public TimeSpan ConnectTimeout { get; init => field = Finite(value, nameof(ConnectTimeout)); } = TimeSpan.FromSeconds(5);

    /// <summary>Whether to learn the other members from the cluster. If false, only the addresses given are ever used.</summary>
    public bool DiscoverNodes { get; init; } = true;

    /// <summary>
    /// Whether to use the node that answers soonest, which may be a read replica, instead of the leader. That suits session and
    /// local reads. Commits and strict reads then take one more hop.
    /// </summary>
    public bool PreferNearest { get; init; }

    /// <summary>TLS for every connection; null for none. Each node's certificate must name the host that is dialled.</summary>
    public SslParams? SslParams { get; init; }

    /// <summary>A user's token, or the admin token. Null for a client that needs none, or is known by its certificate.</summary>
    public string? Token
    {
        get;
        init => field = value is null || AccessTokens.IsWellFormed(value)
            ? value
            : throw new ArgumentException("A token is ASCII text without spaces or line breaks.", nameof(Token));
    }

    /// <summary>Whether <see cref="Token"/> may go to other machines without TLS, where anyone on the way can read it.</summary>
    public bool Insecure { get; init; }

    /// <summary>Where to log. Keys and values are never logged.</summary>
    public ILoggerFactory LoggerFactory { get; init; } = NullLoggerFactory.Instance;

    /// <summary>The deadlines. It leaves out the token, so that it is safe to log.</summary>
    public override string ToString() =>
        $"DatabaseOptions {{ Timeout = {Timeout}, AttemptTimeout = {AttemptTimeout}, ConnectTimeout = {ConnectTimeout} }}";

    private static TimeSpan Finite(TimeSpan value, string setting)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(value, TimeSpan.FromMilliseconds(1), setting);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(value, TimeSpan.FromDays(1), setting);
        return value;
    }

    /// <summary>The shorter of the limits that one attempt is under.</summary>
    internal TimeSpan AttemptLimit => AttemptTimeout < Timeout ? AttemptTimeout : Timeout;
}
