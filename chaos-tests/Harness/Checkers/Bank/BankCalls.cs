namespace ClusterDb.Chaos.Checkers.Bank;

/// <summary>Creates the accounts, each with the same balance. It must succeed before anything reads them.</summary>
internal sealed record BankOpen(int Accounts, long Balance) : Call;

/// <summary>Moves money in one transaction. It must not overdraw, so it may complete with a smaller amount.</summary>
internal sealed record BankTransfer(int From, int To, long Amount) : Call;

/// <summary>All the balances, read in one transaction.</summary>
internal sealed record BankRead(long[]? Balances = null) : Call;
