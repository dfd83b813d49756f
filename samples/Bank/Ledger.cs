using ClusterDb;

namespace Bank;

internal sealed record Account([Key] long Id, decimal Balance);

/// <summary>Accounts whose balances always add up to the same total.</summary>
internal sealed class Ledger(Database db, Table<Account> accounts)
{
    public const int Accounts = 1000;
    private const decimal OpeningBalance = 1000;

    /// <summary>Opens the accounts, unless an earlier run or another process already has.</summary>
    public static async Task<Ledger> OpenAsync(Database db)
    {
        var accounts = await db.CreateTableAsync<Account>("bank_accounts");
        await db.WriteAsync(async tx =>
        {
            if (!await tx.ScanAsync(accounts).AnyAsync())
            {
                for (var id = 0; id < Accounts; id++)
                {
                    tx.Insert(accounts, new Account(id, OpeningBalance));
                }
            }
        });
        return new Ledger(db, accounts);
    }

    /// <summary>Returns false if the payer has too little.</summary>
    public Task<bool> TransferAsync(long from, long to, decimal amount) => db.WriteAsync(async tx =>
    {
        if (await tx.GetManyAsync(accounts, [from, to]) is not [{ } payer, { } payee])
        {
            throw new InvalidDataException($"Account {from} or {to} is missing.");
        }

        if (payer.Balance < amount)
        {
            return false;
        }

        tx.Put(accounts, payer with { Balance = payer.Balance - amount });
        tx.Put(accounts, payee with { Balance = payee.Balance + amount });
        return true;
    });

    /// <summary>A scan reads one snapshot, so the total holds even while transfers go on.</summary>
    public async Task<decimal> CheckTotalAsync()
    {
        var total = await accounts.ScanAsync().AggregateAsync(0m, (sum, account) => sum + account.Balance);
        return total == Accounts * OpeningBalance
            ? total
            : throw new InvalidDataException($"The total is {total}, but should be {Accounts * OpeningBalance}.");
    }
}
