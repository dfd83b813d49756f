using System.Runtime.CompilerServices;

namespace ClusterDb.Replication.Tests.Fixtures;

/// <summary>Holds a log's disk lock until disposed. To the log that is a sync that does not return.</summary>
internal sealed class StalledDisk : IDisposable
{
    private readonly TaskCompletionSource _released = new();

    public StalledDisk(RaftLog log)
    {
        var held = new TaskCompletionSource();
        new Thread(() =>
        {
            lock (DiskLockOf(log))
            {
                held.SetResult();
                _released.Task.Wait();
            }
        }).Start();
        held.Task.Wait();
    }

    public void Dispose() => _released.TrySetResult();

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_disk")]
    private static extern ref Lock DiskLockOf(RaftLog log);
}
