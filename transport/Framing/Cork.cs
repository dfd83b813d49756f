using System.Diagnostics.CodeAnalysis;

namespace ClusterDb.Transport.Framing;

/// <summary>
/// Holds back the sends that this thread starts, until it is disposed. Around the answers to a batch of requests it makes
/// one send for each connection, where otherwise the first answers would leave by themselves and wake both ends again and
/// again. Nothing within it may wait, and corks do not nest.
/// </summary>
internal readonly ref struct Cork
{
    [ThreadStatic]
    private static List<FrameWriter>? _held;

    [ThreadStatic]
    private static bool _isIn;

    public static Cork Insert()
    {
        _isIn = true;
        return default;
    }

    /// <summary>True if the writer's send now falls to the cork.</summary>
    public static bool TryHold(FrameWriter writer)
    {
        if (_isIn)
        {
            (_held ??= []).Add(writer);
        }

        return _isIn;
    }

    [SuppressMessage("Performance", "CA1822", Justification = "A using statement calls it.")]
    public void Dispose()
    {
        _isIn = false;
        if (_held is { Count: > 0 } held)
        {
            // One send is cheaper than waking another thread for it. Many would keep this thread from its own work.
            for (var i = 1; i < held.Count; i++)
            {
                ThreadPool.UnsafeQueueUserWorkItem(held[i], preferLocal: false);
            }

            IThreadPoolWorkItem first = held[0];
            held.Clear();
            first.Execute();
        }
    }
}
