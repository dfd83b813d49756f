using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace ClusterDb.Client.Hosting;

/// <summary>
/// Runs a hosted service for as long as this instance holds a lock, and stands for election again when that is lost. A service
/// that finishes keeps its place, so that it is not run again elsewhere. One that fails is the host's to deal with, as any is.
/// </summary>
internal sealed class ElectedService(
    IServiceProvider provider, string name, LockOptions options, Func<IServiceProvider, IHostedService> create)
    : BackgroundService
{
    private readonly Database _database = provider.GetService<Database>() ?? throw new InvalidOperationException(
        $"Election '{name}' needs a Database. Register one with AddClusterDb or AddClusterDbNode.");

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        while (true)
        {
            var held = await _database.AcquireLockAsync(name, options, stoppingToken).ConfigureAwait(false);
            await using var release = held.ConfigureAwait(false);
            var scope = provider.CreateAsyncScope();
            await using var close = scope.ConfigureAwait(false);
            scope.ServiceProvider.GetRequiredService<Term>().Lock = held;
            using var term = CancellationTokenSource.CreateLinkedTokenSource(held.Lost, stoppingToken);
            try
            {
                await ServeAsync(create(scope.ServiceProvider), term.Token).ConfigureAwait(false);
            }
            catch (Exception error) when (error is ClusterDbException { Code: ErrorCode.LockLost }
                || (term.IsCancellationRequested && error is OperationCanceledException or ClusterDbException))
            {
                // That is how a service meets the end of its term.
            }
        }
    }

    private static async Task ServeAsync(IHostedService service, CancellationToken termEnds)
    {
        try
        {
            await service.StartAsync(termEnds).ConfigureAwait(false);
            try
            {
                await ((service as BackgroundService)?.ExecuteTask ?? Task.CompletedTask).WaitAsync(termEnds)
                    .ConfigureAwait(false);
                await Task.Delay(Timeout.Infinite, termEnds).ConfigureAwait(false);
            }
            finally
            {
                await service.StopAsync(CancellationToken.None).ConfigureAwait(false);
            }
        }
        finally
        {
            if (service is IAsyncDisposable resource)
            {
                await resource.DisposeAsync().ConfigureAwait(false);
            }
            else
            {
                (service as IDisposable)?.Dispose();
            }
        }
    }

    /// <summary>Hands the lock to the services of one scope.</summary>
    internal sealed class Term
    {
        public HeldLock? Lock { get; set; }
    }
}
