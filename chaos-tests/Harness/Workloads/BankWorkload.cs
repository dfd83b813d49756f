using ClusterDb.Chaos.Checkers.Bank;

namespace ClusterDb.Chaos.Workloads;

/// <summary>Transfers, and audits that take several requests and so rely on their snapshot.</summary>
internal sealed class BankWorkload : IWorkload
{
    private static readonly BankOpen Opening = new(Accounts: 8, Balance: 100);

    private bool _isOpen;

    public IEnumerable<long> Keys => _isOpen ? [0] : [];

    public async Task<bool> SetUpAsync(Worker worker) => _isOpen = _isOpen || (await worker.RecordAsync(Opening, async () =>
    {
        var accounts = Enumerable.Range(0, Opening.Accounts).Select(id => new Account(id, Opening.Balance));
        await (await worker.Session.TableAsync<Account>()).PutManyAsync(accounts);
        return Opening;
    })).IsOk;

    public Task<Attempt> StepAsync(Worker worker) => worker.Random.Next(3) == 0 ? ReadAsync(worker, 0) : TransferAsync(worker);

    public Task<Attempt> ReadAsync(Worker worker, long key) => worker.ReadAsync<Account>(new BankRead(), async (tx, table) =>
    {
        var split = worker.Random.Next(Opening.Accounts);
        var accounts = tx.ScanAsync(table, new() { Before = split }).Concat(tx.ScanAsync(table, new() { From = split }));
        return new BankRead(await accounts.Select(account => account.Balance).ToArrayAsync());
    });

    public static BankTransfer Draw(Random random)
    {
        var payer = random.Next(Opening.Accounts);
        return new(payer, (payer + random.Next(1, Opening.Accounts)) % Opening.Accounts, random.Next(1, 60));
    }

    public static async Task<Call> MoveAsync(WriteTransaction tx, Table<Account> table, BankTransfer call)
    {
        var (source, target) = ((await tx.GetAsync(table, call.From))!, (await tx.GetAsync(table, call.To))!);
        var amount = Math.Min(call.Amount, source.Balance);
        tx.Put(table, source with { Balance = source.Balance - amount });
        tx.Put(table, target with { Balance = target.Balance + amount });
        return call with { Amount = amount };
    }

    private static Task<Attempt> TransferAsync(Worker worker)
    {
        var call = Draw(worker.Random);
        return worker.WriteAsync<Account>(call, (tx, table) => MoveAsync(tx, table, call));
    }

    public sealed record Account([property: Key] int Id, long Balance);
}
