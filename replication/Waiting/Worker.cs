namespace ClusterDb.Replication.Waiting;

/// <summary>A thread for work that blocks on the disk, so that a slow disk never starves the thread pool.</summary>
internal sealed class Worker : IDisposable
{
    // No spinning: the cores are better spent on whoever is about to produce the work.
    private readonly ManualResetEventSlim _wake = new(initialState: false, spinCount: 0);
    private readonly Thread _thread;
    private volatile bool _stopping;

    /// <summary>Once started, runs <paramref name="work"/> on each wake and at each period, until it throws.</summary>
    public Worker(string name, TimeSpan period, Action work, Action<Exception> failed) =>
        _thread = new Thread(() =>
        {
            try
            {
                while (true)
                {
                    _wake.Reset();
                    if (_stopping)
                    {
                        return;
                    }

                    work();
                    _wake.Wait(period);
                }
            }
            catch (Exception error)
            {
                failed(error);
            }
        })
        { Name = name, IsBackground = true };

    public bool IsStopping => _stopping;

    public void Start() => _thread.UnsafeStart();

    public void Wake() => _wake.Set();

    /// <summary>Waits for the work in hand. Must not be called from the worker itself.</summary>
    public void Dispose()
    {
        _stopping = true;
        _wake.Set();
        if (_thread.IsAlive)
        {
            _thread.Join();
        }
    }
}
