using ClusterDb.Chaos.Checkers.Prepared;

namespace ClusterDb.Chaos.Workloads;

/// <summary>
/// Transfers that one client prepares and another ends. They share their accounts with the plain transfers, so the bank's
/// total shows a hold that fails. The decision is part of the name, which is how everyone agrees on it.
/// </summary>
internal sealed class PreparedBankWorkload(BankWorkload bank) : IWorkload
{
    private const string Commit = "commit";

    private long _names;

    public IEnumerable<long> Keys => Volatile.Read(ref _names) > 0 ? [0] : [];

    public Task<bool> SetUpAsync(Worker worker) => bank.SetUpAsync(worker);

    public async Task<Attempt> StepAsync(Worker worker)
    {
        var ended = await worker.RecordAsync(
            new EndPrepared(), async () => new EndPrepared(await EndAsync(worker, ownToo: false)));
        return ended.Result is EndPrepared { Names: [] } ? await PrepareAsync(worker) : ended;
    }

    public async Task<Attempt> ReadAsync(Worker worker, long key)
    {
        var audit = await worker.RecordAsync(new PreparedAudit(), async () =>
        {
            await EndAsync(worker, ownToo: true);
            var receipts = await worker.Session.TableAsync<TransferReceipt>();
            return new PreparedAudit(await receipts.ScanAsync().Select(receipt => receipt.Name).ToArrayAsync());
        });
        return audit.IsOk ? await bank.ReadAsync(worker, key) : audit;
    }

    private static async Task<string[]> EndAsync(Worker worker, bool ownToo)
    {
        var database = await worker.Session.DatabaseAsync();
        string[] names = [.. (await database.ListPreparedAsync()).Select(prepared => prepared.Name)
            .Where(name => ownToo || !name.EndsWith($" by {worker.Session}", StringComparison.Ordinal))];
        foreach (var name in names)
        {
            try
            {
                await (name.StartsWith(Commit, StringComparison.Ordinal) ? database.CommitPreparedAsync(
                    name) : database.RollbackPreparedAsync(name));
            }
            catch (ClusterDbException error) when (error.Code == ErrorCode.PreparedNotFound)
            {
                // Someone ended it a whole history ago, while this client was held up. If it was lost, the audit says so.
            }
        }

        return names;
    }

    private Task<Attempt> PrepareAsync(Worker worker)
    {
        var commits = worker.Random.Next(4) > 0;
        var call = new PrepareTransfer(
            $"{(commits ? Commit : "undo")} {Interlocked.Increment(ref _names)} by {worker.Session}", commits);
        var transfer = BankWorkload.Draw(worker.Random);
        return worker.RecordAsync(call, async () =>
        {
            var session = worker.Session;
            var (accounts, receipts) =
                (await session.TableAsync<BankWorkload.Account>(), await session.TableAsync<TransferReceipt>());
            await (await session.DatabaseAsync()).PrepareAsync(call.Name, async tx =>
            {
                await BankWorkload.MoveAsync(tx, accounts, transfer);
                tx.Insert(receipts, new(call.Name));
            });
            return call;
        });
    }

    public sealed record TransferReceipt([property: Key] string Name);
}
