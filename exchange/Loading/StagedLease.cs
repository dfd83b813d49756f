using System.Collections.Immutable;

namespace ClusterDb.Exchange.Loading;

/// <summary>
/// An import's staged tables. It keeps telling the cluster that they are wanted, and gives up those that are left when it is
/// disposed. If this process dies, the cluster drops them by itself.
/// </summary>
internal sealed class StagedLease : IAsyncDisposable
{
    private const int RenewalsPerHistory = 6;
    private static readonly TimeSpan TimeToAbandon = TimeSpan.FromSeconds(2);

    private readonly Requester _requester;
    private readonly CancellationTokenSource _stop = new();
    private readonly PeriodicTimer _timer;
    private readonly Task _renewing;
    private volatile ImmutableList<int> _ids = [];

    public StagedLease(Requester requester)
    {
        _requester = requester;
        _timer =
            new(TimeSpan.FromMilliseconds(Math.Clamp(requester.Nodes.History.TotalMilliseconds / RenewalsPerHistory, 1, 60_000)));
        _renewing = Detached.Run(RenewAsync);
    }

    public async Task<TableDescription> StageAsync(CreateTableCommand table, CancellationToken token)
    {
        var id = 0;
        await Committer.CommitAsync(
            _requester,
            (commit, version) => table.Build(CommandKind.StageTable, commit, version),
            readVersion: null,
            _requester.Start(token),
            numbers => id = (int)numbers[0]).ConfigureAwait(false);
        _ids = _ids.Add(id);
        return TableDescription.New(table.Name, id, table.Schema, table.Indexes).Staged();
    }

    /// <summary>Call it once they are published.</summary>
    public void Forget() => _ids = [];

    public async ValueTask DisposeAsync()
    {
        _timer.Dispose();
        await _stop.CancelAsync().ConfigureAwait(false);
        await _renewing.ConfigureAwait(false);
        _stop.Dispose();
        using var limit = new CancellationTokenSource(TimeToAbandon);
        await TrySendAsync(StagedAction.Abandon, limit.Token).ConfigureAwait(false);
    }

    private async Task RenewAsync()
    {
        while (await _timer.WaitForNextTickAsync().ConfigureAwait(false))
        {
            await TrySendAsync(StagedAction.Renew, _stop.Token).ConfigureAwait(false);
        }
    }

    private async Task TrySendAsync(StagedAction action, CancellationToken token)
    {
        try
        {
            if (_ids is { IsEmpty: false } ids)
            {
                var step = new ImportStep { Staged = [.. ids.Select(id => new StagedChange(id, action))] };
                await new RowBatch(_requester).SendAsync(step, token).ConfigureAwait(false);
            }
        }
        catch (Exception error) when (error is ClusterDbException or OperationCanceledException or ObjectDisposedException)
        {
            // The import's own commands tell it if a table was lost, and one that is not given up expires.
        }
    }
}
