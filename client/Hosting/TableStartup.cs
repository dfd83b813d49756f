using Microsoft.Extensions.Hosting;

namespace ClusterDb.Client.Hosting;

/// <summary>A table of <see cref="TableServices"/>. <c>Key</c> is its service key, if it has one.</summary>
internal sealed record TableRegistration(string Name, Type RowType, string? Key, Func<IServiceProvider, TableHandle> Resolve);

/// <summary>Opens the registered tables in the host's first stage, before any hosted service or web server starts.</summary>
internal sealed class TableStartup(IServiceProvider provider, IEnumerable<TableRegistration> tables) : IHostedLifecycleService
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(100);

    public async Task StartingAsync(CancellationToken cancellationToken)
    {
        foreach (var table in tables)
        {
            try
            {
                await OpenAsync(table.Resolve(provider), cancellationToken).ConfigureAwait(false);
            }
            catch (ClusterDbException error)
            {
                throw new ClusterDbException(
                    error.Code,
                    error.Kind,
                    $"The application cannot start without table '{table.Name}' for {table.RowType.Name}. {error.Message}",
                    error);
            }
        }
    }

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    // An application and its cluster are often started together, so a missing quorum is waited for until the timeout.
    private static async Task OpenAsync(TableHandle table, CancellationToken token)
    {
        var deadline = table.Requester.Start(token);
        while (true)
        {
            try
            {
                await table.LookUpAsync(deadline).ConfigureAwait(false);
                return;
            }
            catch (ClusterDbException error) when (error.Code == ErrorCode.NoQuorum && !deadline.HasPassed)
            {
                await Task.Delay(Pause, token).ConfigureAwait(false);
            }
        }
    }
}
