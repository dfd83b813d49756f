using System.Runtime.InteropServices;

namespace ClusterDb.Node.Serving;

/// <summary>
/// Keeps the process near its memory budget. glibc gives threads heaps of their own, and keeps what is freed in one for that
/// one. So when scans take RocksDB's cache over from the apply thread, the process would hold the budget twice.
/// </summary>
internal sealed class HeapTrimmer : IDisposable
{
    // The runtime and the log. Below this, free memory is about to be used again, and giving it back only costs page faults.
    private const long UsualExtraBytes = 200 << 20;
    private const long StepBytes = 32 << 20;

    private readonly long _usualBytes;
    private readonly Trim? _trim;
    private readonly Timer? _timer;
    private long _lowestBytes;

    public HeapTrimmer(long memoryBudgetBytes)
    {
        _usualBytes = memoryBudgetBytes + UsualExtraBytes;
        if (OperatingSystem.IsLinux()
            && NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "malloc_trim", out var trim))
        {
            _trim = Marshal.GetDelegateForFunctionPointer<Trim>(trim);
            _timer = new Timer(_ => TrimIfGrown(), null, TimeSpan.FromMilliseconds(250), TimeSpan.FromMilliseconds(250));
        }
    }

    private delegate int Trim(nuint keepBytes);

    public void Dispose() => _timer?.Dispose();

    private void TrimIfGrown()
    {
        var resident = Environment.WorkingSet;
        if (resident > _usualBytes && resident > _lowestBytes + StepBytes)
        {
            _ = _trim!(0);
            _lowestBytes = Environment.WorkingSet;
        }
        else
        {
            _lowestBytes = Math.Min(_lowestBytes, resident);
        }
    }
}
