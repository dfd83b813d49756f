namespace ClusterDb.Transport.Listening;

/// <summary>
/// The answering end of an admitted connection. While it has too much in hand it stops reading, and TCP passes the
/// pressure back to the caller. A client's connection also stops while all clients together have too much; a peer's, for which
/// <paramref name="clients"/> is null, never waits for them.
/// </summary>
internal sealed class Responder(Link link, IRequestHandler handler, TransportOptions options, ClientMemory? clients) : IDisposable
{
    // While others wait for the memory, a large request must arrive at this pace.
    private const int LeastBytesPerPeriod = 64 << 10;
    private static readonly TimeSpan StallPeriod = TimeSpan.FromSeconds(1);

    private readonly Lock _gate = new();
    private readonly ConnectionAccount? _account = clients is null ? null : new(clients.Replies, link, options);
    private ByteBudget.Loan? _loan;
    private TaskCompletionSource? _room;
    private int _inFlight;
    private long _inFlightBytes;

    private bool IsFull =>
        Volatile.Read(ref _inFlight) >= Frame.MaxInFlight
        || Volatile.Read(ref _inFlightBytes) >= options.ReceiveThreshold
        || link.Writer.IsFull
        || _account?.MustDrain == true
        || clients?.IsOverShare(Volatile.Read(ref _inFlight), Volatile.Read(ref _inFlightBytes)) == true;

    /// <summary>Serves until the connection ends, which it may report by throwing.</summary>
    public async Task RunAsync(CancellationToken closed)
    {
        ReplyAccount.Current = _account;
        link.Writer.Drained += Wake;
        link.Writer.Shrunk += OnShrunk;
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
            TakeLoan()?.Dispose();
            if (clients is not null && link.Reader.NextAllocation is > 0 and var bytes)
            {
                await ReceiveLargeAsync(clients.BudgetFor(bytes), bytes, closed).ConfigureAwait(false);
            }
            else
            {
                await link.Reader.FillAsync().ConfigureAwait(false);
            }
        }
    }

    /// <summary>Requests that are still being handled keep their loans until they end.</summary>
    public void Dispose()
    {
        _loan?.Dispose();
        _account?.Dispose();
    }

    private async Task ReceiveLargeAsync(ByteBudget budget, int bytes, CancellationToken closed)
    {
        link.Paused = true;
        _loan = await budget.TakeAsync(bytes, closed).ConfigureAwait(false);
        link.Paused = false;
        var readAtLastLook = link.Reader.BytesRead;
        using var watch = Detached.Timer(DropIfStalled, link.Close);
        watch.Change(StallPeriod, StallPeriod);
        do
        {
            await link.Reader.FillAsync().ConfigureAwait(false);
        }
        while (link.Reader.IsWithinBody);

        void DropIfStalled()
        {
            // What has arrived may not have been read yet, if this process is the slow one.
            var read = link.Reader.BytesRead;
            if (read - readAtLastLook < LeastBytesPerPeriod && budget.HasWaiters && !link.HasUnread && link.Reader.IsWithinBody)
            {
                _account!.Drop("it has stalled in the midst of a request, and others are waiting for the memory");
            }

            readAtLastLook = read;
        }
    }

    private ByteBudget.Loan? TakeLoan()
    {
        var loan = _loan;
        _loan = null;
        return loan;
    }

    private void Dispatch(Frame request, CancellationToken closed)
    {
        try
        {
            var reply = handler.HandleAsync(request.Method, request.Body, closed);
            if (reply.IsCompleted)
            {
                Append(request.Id, reply.Result);
                TakeLoan()?.Dispose();
            }
            else
            {
                _ = ReplyLaterAsync(request.Id, request.Body.Length, TakeLoan(), reply);
            }
        }
        catch (Exception error)
        {
            Abort(error);
        }
    }

    private async Task ReplyLaterAsync(uint id, int requestBytes, ByteBudget.Loan? loan, ValueTask<IPayload> reply)
    {
        Interlocked.Increment(ref _inFlight);
        Interlocked.Add(ref _inFlightBytes, requestBytes);
        clients?.CountCall(1, loan is null ? requestBytes : 0);
        try
        {
            Append(id, await reply.ConfigureAwait(false));
        }
        catch (Exception error)
        {
            Abort(error);
        }

        loan?.Dispose();
        clients?.CountCall(-1, loan is null ? requestBytes : 0);
        Interlocked.Add(ref _inFlightBytes, -requestBytes);
        link.Writer.Flush(expectMore: Interlocked.Decrement(ref _inFlight) > 0);
        Wake();
    }

    private void Append(uint id, IPayload reply)
    {
        if (link.IsOpen)
        {
            link.Writer.Append(FrameKind.Reply, id, 0, reply, options.MaxMessageBytes);
            _account?.OnAppended();
        }
    }

    private void OnShrunk()
    {
        _account?.Settle();
        Wake();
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
