namespace ClusterDb.Transport;

/// <summary>
/// The answering end of an admitted connection. While it has too much in hand it stops reading, and TCP passes the
/// pressure back to the caller.
/// </summary>
internal sealed class Responder(Link link, IRequestHandler handler, TransportOptions options)
{
    private readonly Lock _gate = new();
    private TaskCompletionSource? _room;
    private int _inFlight;
    private long _inFlightBytes;

    private bool IsFull =>
        Volatile.Read(ref _inFlight) >= Frame.MaxInFlight
        || Volatile.Read(ref _inFlightBytes) >= options.ReceiveThreshold
        || link.Writer.IsFull;

    /// <summary>Serves until the connection ends, which it may report by throwing.</summary>
    public async Task RunAsync(CancellationToken closed)
    {
        link.Writer.Drained += Wake;
        using var wakeOnClose = closed.Register(Wake);
        link.StartKeepAlive();
        while (link.IsOpen)
        {
            while (link.TryRead(FrameKind.Request, out var request))
            {
                Dispatch(request, closed);
                if (IsFull)
                {
                    await WaitForRoomAsync().ConfigureAwait(false);
                }
            }

            // Every reply that was ready at once leaves in this one send.
            link.Writer.Flush();
            await link.Reader.FillAsync().ConfigureAwait(false);
        }
    }

    private void Dispatch(Frame request, CancellationToken closed)
    {
        try
        {
            var reply = handler.HandleAsync(request.Method, request.Body, closed);
            if (reply.IsCompleted)
            {
                Append(request.Id, reply.Result);
            }
            else
            {
                _ = ReplyLaterAsync(request.Id, request.Body.Length, reply);
            }
        }
        catch (Exception error)
        {
            Abort(error);
        }
    }

    private async Task ReplyLaterAsync(uint id, int requestBytes, ValueTask<IPayload> reply)
    {
        Interlocked.Increment(ref _inFlight);
        Interlocked.Add(ref _inFlightBytes, requestBytes);
        try
        {
            Append(id, await reply.ConfigureAwait(false));
        }
        catch (Exception error)
        {
            Abort(error);
        }

        Interlocked.Add(ref _inFlightBytes, -requestBytes);
        link.Writer.Flush(expectMore: Interlocked.Decrement(ref _inFlight) > 0);
        Wake();
    }

    private void Append(uint id, IPayload reply)
    {
        if (link.IsOpen)
        {
            link.Writer.Append(FrameKind.Reply, id, 0, reply, options.MaxMessageBytes);
        }
    }

    private void Abort(Exception error)
    {
        if (link.IsOpen)
        {
            // A handler that is shutting down has not failed.
            if (error is not (OperationCanceledException or ObjectDisposedException))
            {
                options.Logger.HandlerFailed(link.Remote, error);
            }

            link.Close(error);
        }
    }

    private async Task WaitForRoomAsync()
    {
        link.Writer.Flush();
        link.Paused = true;
        while (NextChange() is { } change)
        {
            await change.ConfigureAwait(false);
        }

        link.Paused = false;
    }

    private Task? NextChange()
    {
        lock (_gate)
        {
            return link.IsOpen && IsFull ? (_room = new(TaskCreationOptions.RunContinuationsAsynchronously)).Task : null;
        }
    }

    private void Wake()
    {
        lock (_gate)
        {
            _room?.SetResult();
            _room = null;
        }
    }
}
