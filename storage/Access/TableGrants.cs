namespace ClusterDb.Storage.Access;

/// <summary>
/// Grants are stored by name, but belong to their table: they follow it when it is renamed, and end when it is dropped. So a
/// grant never opens the rows of another table that takes the name. At cluster version 1 they stay as they are.
/// </summary>
internal static class TableGrants
{
    /// <summary>Called when a table has left its name.</summary>
    /// <param name="entry">The entry in hand.</param>
    /// <param name="rows">Its rows.</param>
    /// <param name="name">That name.</param>
    /// <param name="newName">Its name now, or null if it was dropped.</param>
    /// <remarks>The command's author administers both names and keeps them, so as to make the table again.</remarks>
    public static void Follow(Entry entry, RowWriter rows, string name, string? newName)
    {
        if (!entry.ClusterHasVersion(2))
        {
            return;
        }

        foreach (var user in entry.Catalog.Accounts.InOrderOfName.Where(user => user.Grants.Any(IsAffected)))
        {
            var kept = user.Grants.Where(
                grant => !IsAffected(grant) || (user.Author == entry.Author && grant.Right == Right.Admin));
            var moved = user.Grants.Where(grant => newName is not null && grant.Table == name)
                .Select(grant => grant with { Table = newName });
            var grants = kept.UnionBy(moved, grant => grant.Table).ToList();
            var next = user with { Grants = GrantEncoding.Normalize(grants.Take(Account.MaxGrants)) };
            rows.Put(SystemTables.Users.Id, NameKey.User.Encode(user.Name), Wire.Encode(next));
            entry.Catalog = entry.Catalog with { Accounts = entry.Catalog.Accounts.Without(user).With(next) };
        }

        bool IsAffected(Grant grant) => grant.Table is { } table && (table == name || table == newName);
    }
}
