namespace ClusterDb.Chaos.Checkers.Indexes;

/// <summary>A row with a unique index on its name and a plain one on its team. The stamp tells its versions apart.</summary>
internal sealed record Player(
    [property: Key] int Id,
    [property: Indexed(Unique = true)] int? Name = null,
    [property: Indexed] int? Team = null,
    int Stamp = 0)
{
    /// <summary>A player joins a team only after counting its members through the index.</summary>
    public const int MaxPerTeam = 2;
}

/// <summary>Changes some players. What became of them shows only in the invariants that audits check.</summary>
internal sealed record IndexWrite(string Action, int Id) : Call;

/// <summary>All players in one snapshot: by their key, and through each index.</summary>
internal sealed record IndexAudit(Player[]? ByKey = null, Player[]? ByName = null, Player[]? ByTeam = null) : Call;
