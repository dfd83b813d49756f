using ClusterDb.Chaos.Processes;

namespace ClusterDb.Chaos.Clusters;

/// <summary>A node's process through all its restarts. Any exit that nobody asked for or allowed is reported.</summary>
internal sealed class NodeProcess(Func<ChildProcess> launch, Action<int> crashed)
{
    public const int FailureCode = 1;

    private const int KilledCode = 128 + 9, TerminatedCode = 128 + 15;

    private static readonly TimeSpan SamplePause = TimeSpan.FromMilliseconds(200);

    private readonly Lock _sampling = new();
    private volatile ChildProcess? _child;
    private volatile bool _killed;
    private volatile bool _terminated;
    private int _excuses;
    private long _peakBytes;

    public ChildProcess Child => _child ?? throw new InvalidOperationException("The node has never been started.");

    /// <summary>The latest process's exit code.</summary>
    public Task<int> Exited { get; private set; } = Task.FromResult(0);

    public bool IsRunning => !Exited.IsCompleted;

    /// <summary>The most that any of its processes has had resident, up to a moment before each ended.</summary>
    public long PeakResidentBytes
    {
        get
        {
            Sample();
            return _peakBytes;
        }
    }

    public void Start()
    {
        if (IsRunning)
        {
            throw new InvalidOperationException("The node is already running.");
        }

        (_killed, _terminated) = (false, false);
        Exited = WatchAsync(_child = launch());
    }

    /// <summary>Lets the node stop by itself, in good order, as after a failed sync or its removal.</summary>
    public void Excuse() => Interlocked.Increment(ref _excuses);

    public void WithdrawExcuse() => Interlocked.Decrement(ref _excuses);

    /// <summary>The signal is sent before this returns its task.</summary>
    public Task KillAsync()
    {
        _killed = true;
        Sample();
        _child?.Kill();
        return Exited.WaitAsync(Wait.Limit);
    }

    /// <summary>SIGTERM. False if the process outlasts the limit.</summary>
    public async Task<bool> TryStopAsync()
    {
        _terminated = true;
        Child.Terminate();
        await ((Task)Exited).WaitAsync(Wait.Limit).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return !IsRunning;
    }

    private void Sample()
    {
        lock (_sampling)
        {
            _peakBytes = Math.Max(_peakBytes, _child?.Memory.Peak ?? 0);
        }
    }

    private async Task<int> WatchAsync(ChildProcess child)
    {
        while (await Task.WhenAny(child.Exited, Task.Delay(SamplePause)) != child.Exited)
        {
            Sample();
        }

        var code = await child.Exited;
        var isExpected = code switch
        {
            KilledCode => _killed,

            // A process that is still starting has no handler yet, and dies of the signal.
            0 or TerminatedCode => _terminated,
            FailureCode => Volatile.Read(ref _excuses) > 0,
            _ => false,
        };
        if (!isExpected)
        {
            crashed(code);
        }

        return code;
    }
}
