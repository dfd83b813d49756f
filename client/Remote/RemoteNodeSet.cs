using Microsoft.Extensions.Logging;

namespace ClusterDb.Client.Remote;

/// <summary>
/// The nodes of one cluster: those given, and those learned from them. Requests move to the leader, which saves them a
/// hop, but only after it has answered a probe: its address may not be reachable from here. With
/// <see cref="DatabaseOptions.PreferNearest"/> they move to the <see cref="Nearest"/> instead.
/// </summary>
internal sealed class RemoteNodeSet : NodeSet
{
    private const int SurveyPauseMs = 250;
    private const int SurveyAgeMs = 30_000;

    private readonly Lock _gate = new();
    private readonly DatabaseOptions _options;
    private readonly ILogger _logger;
    private readonly RemoteNode[] _given;
    private volatile RemoteNode[] _nodes;
    private volatile RemoteNode _current;
    private long _surveyedAtMs = Environment.TickCount64 - SurveyAgeMs;
    private int _surveying;
    private volatile bool _hasSeenFailure;

    public RemoteNodeSet(string[] addresses, DatabaseOptions options)
    {
        _options = options;
        _logger = new GuardedLogger(options.LoggerFactory.CreateLogger(Telemetry.Name));
        var given = addresses.Select(NetworkAddress.Parse).Distinct().ToList();
        Transport = new()
        {
            Logger = _logger,
            ConnectTimeout = TimeSpan.FromTicks(Math.Max(options.ConnectTimeout.Ticks, options.AttemptTimeout.Ticks)),
            MaxMessageBytes = DataLimits.RowBytesCeiling + (2 * ScanRequest.MaxPageBytes),
            Tls = options.SslParams is { } ssl ? TlsSetup.Checked(() => new TlsContext(ssl, node: null, _logger).Open()) : null,
        };
        Greeter = new(options, Transport);
        if (given.Select(Greeter.Objection).FirstOrDefault(objection => objection is not null) is { } objection)
        {
            throw new ClusterDbException(ErrorCode.InvalidSettings, objection);
        }

        _nodes = _given = [.. given.Select(address => new RemoteNode(address, this))];
        _current = _given[0];
        Choice = new(_given, options, first => _current = first, _logger);
    }

    public TransportOptions Transport { get; }

    public Greeter Greeter { get; }

    public ClusterChoice Choice { get; }

    public override bool IsContested => Choice.IsContested;

    public override Node Current => _current;

    public override IReadOnlyList<Node> All => _nodes;

    /// <summary>Checks a new connection against the <see cref="Choice"/>.</summary>
    public void Admit(RemoteNode node, ClientWelcome welcome, bool settle)
    {
        if (welcome.ClusterId == Guid.Empty)
        {
            throw new ClusterDbException(
                ErrorCode.NoQuorum, $"There is no quorum: {node} has not yet formed or joined a cluster.");
        }

        Choice.Check(node, welcome.ClusterId, welcome.Version, settle);
        lock (_gate)
        {
            (node.Id, Limits, History) = (welcome.NodeId, welcome.Limits, welcome.History);
        }
    }

    /// <summary>Adds the members that are new, and forgets those that a node in a quorum no longer lists.</summary>
    public void Learn(ClusterStatus status)
    {
        lock (_gate)
        {
            if (!_options.DiscoverNodes || IsDisposed)
            {
                return;
            }

            List<RemoteNode> nodes = [.. status.HasQuorum ? _given : _nodes];

            // A read replica may be far away, or inside another application.
            foreach (var member in status.Members.Where(member => _options.PreferNearest || !member.IsReplica))
            {
                if (TryParse(member.Address) is { } address && !nodes.Exists(node => node.Address == address))
                {
                    nodes.Add(Array.Find(_nodes, node => node.Address == address) ?? new(address, this) { Id = member.NodeId });
                }
            }

            var gone = _nodes.Except(nodes).ToList();
            _nodes = [.. nodes];
            _current = gone.Contains(_current) ? nodes[0] : _current;
            gone.ForEach(node => node.Dispose());
        }
    }

    public override Task PrepareAsync(Deadline deadline) => Choice.NeedsPoll ? Choice.PollAsync(deadline) : Task.CompletedTask;

    public override void Served(Node node, int? leaderId)
    {
        var age = Environment.TickCount64 - Volatile.Read(ref _surveyedAtMs);
        var hasChoice = _options.DiscoverNodes || _given.Length > 1;

        // A client that knows one node is stranded if that is removed, so it looks for new members often. A failure may be a
        // removal too.
        var mayBeOutdated = _nodes.Length == 1 || _hasSeenFailure
            || (leaderId is { } leader && leader != _current.Id && !_options.PreferNearest);
        var due = age >= (mayBeOutdated ? SurveyPauseMs : SurveyAgeMs);
        if (hasChoice && due && Interlocked.Exchange(ref _surveying, 1) == 0)
        {
            _hasSeenFailure = false;
            _ = Detached.Run(() => SurveyAsync((RemoteNode)node));
        }
    }

    public override void Failed(Node node)
    {
        _hasSeenFailure = true;
        lock (_gate)
        {
            if (node == _current)
            {
                _current = _nodes[(Array.IndexOf(_nodes, node) + 1) % _nodes.Length];
            }
        }
    }

    public override void Dispose()
    {
        lock (_gate)
        {
            base.Dispose();
        }

        Choice.Dispose();
        Array.ForEach(_nodes, node => node.Dispose());
        Transport.Tls?.Dispose();
    }

    // A node that opens no port has no address.
    private static NetworkAddress? TryParse(string address)
    {
        try
        {
            return NetworkAddress.Parse(address);
        }
        catch (FormatException)
        {
            return null;
        }
    }

    private async Task SurveyAsync(RemoteNode informant)
    {
        try
        {
            if (await ProbeAsync(informant).ConfigureAwait(false) is not { } status)
            {
                return;
            }

            Learn(status);
            if (_options.PreferNearest)
            {
                var current = _current;
                var nearest = await Nearest.FindAsync(_nodes, current, ProbeAsync).ConfigureAwait(false);
                Interlocked.CompareExchange(ref _current, nearest, current);
            }
            else if (status.LeaderId is { } leader && leader != _current.Id)
            {
                await Task.WhenAll(_nodes.Where(node => node.Id == leader || node.Id < 0).Select(FollowIfLeaderAsync))
                    .ConfigureAwait(false);
            }
        }
        finally
        {
            Volatile.Write(ref _surveyedAtMs, Environment.TickCount64);
            Volatile.Write(ref _surveying, 0);
        }
    }

    private async Task FollowIfLeaderAsync(RemoteNode node)
    {
        if (await ProbeAsync(node).ConfigureAwait(false) is { HasQuorum: true } status && status.LeaderId == status.NodeId)
        {
            _current = node;
            _logger.FollowingLeader(node);
        }
    }

    private async Task<ClusterStatus?> ProbeAsync(RemoteNode node)
    {
        var limit = _options.AttemptTimeout;
        try
        {
            return (await node.CallAsync(DataMethod.GetStatus, default, limit, new(limit, default)).ConfigureAwait(false)).Status;
        }
        catch (Exception error) when (error is TransportException or ClusterDbException)
        {
            _logger.AttemptFailed(node, error.Message);
            return null;
        }
    }
}
