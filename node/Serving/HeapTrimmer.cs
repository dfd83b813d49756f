using System.Runtime.InteropServices;

namespace ClusterDb.Node.Serving;

/// <summary>
/// Keeps the process within its memory budget and allowance, by giving back what the two heaps hold beyond what is in use. The
/// collector lets large objects pile up to several times those that are alive. glibc gives threads heaps of their own, and keeps
/// what is freed in one for that one, so when scans take RocksDB's cache over from the apply thread, it is held twice.
/// </summary>
internal sealed class HeapTrimmer : IDisposable
{
    private const long AllowanceBytes = 300 << 20;

    // The runtime and the log. Below this, free memory is about to be used again, and giving it back only costs time.
    private const long UsualExtraBytes = 190 << 20;

    // About as fast as a process can grow. It looks again before that could have taken it far past the next trimming.
    private const long BytesPerMs = 1 << 20;

    // glibc's settings. Left alone, it raises both with the largest block that it has seen, and then keeps such blocks.
    private const int TrimThreshold = -1;
    private const int MmapThreshold = -3;

    private readonly long _budgetBytes;
    private readonly Trim? _trim = Export<Trim>("malloc_trim");
    private volatile bool _isStopped;

    public HeapTrimmer(long memoryBudgetBytes)
    {
        _budgetBytes = memoryBudgetBytes;
        var set = Export<SetOption>("mallopt");
        set?.Invoke(MmapThreshold, 4 << 20);
        set?.Invoke(TrimThreshold, 8 << 20);

        // Not a timer: the thread pool is busiest just when memory grows.
        new Thread(Watch) { Name = "ClusterDb trim", IsBackground = true }.Start();
    }

    private delegate int Trim(nuint keepBytes);

    private delegate int SetOption(int option, int value);

    private long ExtraBytes => Environment.WorkingSet - _budgetBytes;

    public void Dispose() => _isStopped = true;

    private static T? Export<T>(string name)
        where T : Delegate =>
        OperatingSystem.IsLinux() && NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), name, out var address)
            ? Marshal.GetDelegateForFunctionPointer<T>(address)
            : null;

    /// <summary>Some growth after the last trimming, and the less the nearer that left it to the allowance.</summary>
    private static long NextTrimming(long lowest) =>
        Math.Max(UsualExtraBytes, lowest + Math.Clamp((AllowanceBytes - lowest) / 3, 8 << 20, 32 << 20));

    private void Watch()
    {
        for (var lowest = 0L; !_isStopped;)
        {
            var extra = ExtraBytes;
            var next = NextTrimming(lowest = Math.Min(lowest, extra));
            if (extra < next)
            {
                Thread.Sleep((int)Math.Clamp((next - extra) / BytesPerMs, 10, 250));
                continue;
            }

            _trim?.Invoke(0);
            var paused = GC.GetTotalPauseDuration();
            if (ExtraBytes >= UsualExtraBytes)
            {
                GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
            }

            // The node must get on with its work for as long as it was stopped, even if that takes more than the allowance.
            lowest = ExtraBytes;
            Thread.Sleep(GC.GetTotalPauseDuration() - paused);
        }
    }
}
