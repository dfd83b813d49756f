namespace ClusterDb.Chaos.Checkers.Prepared;

/// <summary>
/// Prepares a transfer that also stores a receipt under its name. Whoever ends it does as <paramref name="Commits"/> says.
/// </summary>
internal sealed record PrepareTransfer(string Name, bool Commits) : Call;

/// <summary>Ends the prepared transactions that it finds.</summary>
internal sealed record EndPrepared(string[]? Names = null) : Call;

/// <summary>Ends all that are left behind, and then reads every receipt. Nothing else may be under way.</summary>
internal sealed record PreparedAudit(string[]? Receipts = null) : Call;
