using System.Runtime.InteropServices;

namespace ClusterDb.Node.Commands;

/// <summary>Turns Ctrl-C and SIGTERM into cancellation, so that a command ends in good order.</summary>
internal sealed class StopSignals : IDisposable
{
    // Wrappers such as timeout(1) deliver one request twice. Only a later signal means "stop waiting".
    private const int EchoMs = 2000;

    private readonly CancellationTokenSource _stop = new();
    private readonly PosixSignalRegistration[] _registrations;
    private long _firstAtMs;

    public StopSignals() => _registrations =
    [
        PosixSignalRegistration.Create(PosixSignal.SIGINT, OnSignal),
        PosixSignalRegistration.Create(PosixSignal.SIGTERM, OnSignal),
    ];

    /// <summary>False while a command gives Ctrl-C a meaning of its own.</summary>
    public static bool HeedsInterrupt { get; set; } = true;

    public CancellationToken Token => _stop.Token;

    public void Dispose() => Array.ForEach(_registrations, registration => registration.Dispose());

    private void OnSignal(PosixSignalContext signal)
    {
        if (signal.Signal == PosixSignal.SIGINT && !HeedsInterrupt)
        {
            return;
        }

        var now = Environment.TickCount64;
        var first = Interlocked.CompareExchange(ref _firstAtMs, now, 0);
        signal.Cancel = first == 0 || now - first < EchoMs;
        _ = _stop.CancelAsync();
    }
}
