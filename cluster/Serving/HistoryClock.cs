namespace ClusterDb.Cluster.Serving;

/// <summary>
/// Says how far the horizon may move: to the version that was the newest one history ago. So on an idle cluster the
/// newest version never grows old. Age is measured on this node's steady clock, where no skew and no jump can shorten
/// history. Only for versions from before the node started does it go by the leaders' stamps, or a node that is
/// restarted often would never clean.
/// </summary>
internal sealed class HistoryClock(Store store, DataServiceOptions options)
{
    private const int MaxSamples = 1000;

    private readonly Queue<Sample> _samples = [];
    private readonly long _startVersion = store.Version;
    private readonly (long Timestamp, long UtcTicks) _started =
        (options.Time.GetTimestamp(), options.Time.GetUtcNow().UtcTicks);
    private Sample? _last;
    private long _aged;

    /// <summary>Notes the current version. Followers do so too, so that a new leader carries on where the old one was.</summary>
    public void Observe()
    {
        var version = store.Version;
        if (_last is not { } last
            || (version > last.Version && options.Time.GetElapsedTime(last.Timestamp) >= options.History / MaxSamples))
        {
            _last = new Sample(version, options.Time.GetTimestamp());
            _samples.Enqueue(_last.Value);
        }

        while (_samples.TryPeek(out var oldest) && options.Time.GetElapsedTime(oldest.Timestamp) >= options.History)
        {
            _aged = _samples.Dequeue().Version;
        }
    }

    public long DueHorizon() => Math.Max(_aged, store.Horizon) >= _startVersion
        ? _aged
        : Math.Min(_startVersion, store.VersionStampedBy(options.Time.GetUtcNow().UtcTicks - options.History.Ticks));

    /// <summary>Idempotency keys from before this time may be forgotten. A clock that jumps ahead does not move it.</summary>
    public long DueRequests() => Math.Min(
        options.Time.GetUtcNow().UtcTicks,
        _started.UtcTicks + options.Time.GetElapsedTime(_started.Timestamp).Ticks) - RequestKey.Lifetime.Ticks;

    private readonly record struct Sample(long Version, long Timestamp);
}
