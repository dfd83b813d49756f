using System.Runtime.InteropServices;
using ClusterDb.Node.Commands;

namespace ClusterDb.Node.Sql;

/// <summary>While it lives, Ctrl-C cancels the piece of work that began last, and no longer stops the program.</summary>
internal sealed class Interrupts : IDisposable
{
    private readonly CancellationTokenRegistration _onStop;
    private readonly PosixSignalRegistration _onInterrupt;

    // Never disposed, because a signal may come late. It holds nothing that needs disposal.
    private volatile CancellationTokenSource _work = new();

    public Interrupts(CancellationToken stop)
    {
        _onStop = stop.Register(() => _work.Cancel());
        _onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, signal =>
        {
            signal.Cancel = true;
            _ = _work.CancelAsync();
        });
        StopSignals.HeedsInterrupt = false;
    }

    public CancellationToken Begin() => (_work = new()).Token;

    public void Dispose()
    {
        StopSignals.HeedsInterrupt = true;
        _onInterrupt.Dispose();
        _onStop.Dispose();
    }
}
