namespace ClusterDb.Storage.Access;

/// <summary>The one check. Methods, commands and routes only declare what they <see cref="Need"/>.</summary>
internal static class Permission
{
    public static Refusal Lapsed { get; } = new(
        ErrorCode.Unauthenticated, $"{ClientHello.NotAuthenticated}the user has been dropped, or the token replaced.");

    /// <summary>Null if the user may go on. A refusal does not say whether a table of some name exists.</summary>
    public static Refusal? Check(Account user, Need need, Catalog catalog) =>
        CheckOne(user, need, catalog) ?? (need.Also is { } more ? Check(user, more, catalog) : null);

    private static Refusal? CheckOne(Account user, Need need, Catalog catalog)
    {
        if (need.Right is not { } right || HasRight(user, right, table: null))
        {
            return null;
        }

        if (need.AnyTableWillDo)
        {
            return Array.Exists(user.Grants, grant => grant.Right >= right) ? null : Lacks(user, right, "any table");
        }

        if (need.Reference is { } reference)
        {
            return ById(user, right, reference, catalog);
        }

        if (need.Table is not { } table)
        {
            return Lacks(user, right, "the whole database");
        }

        return !HasRight(user, right, table) ? Lacks(user, right, $"table '{table}'")
            : need.AsOf is { } version && catalog.FirstNamed(table, version) is { } then
                ? Check(user, Need.On(then.Id, right), catalog)
                : null;
    }

    private static Refusal? ById(Account user, Right right, TableRef table, Catalog catalog)
    {
        var name = catalog.CurrentNameOf(table.Id);
        if (name is not null && HasRight(user, right, name))
        {
            return null;
        }

        // Another table may have taken the name since the caller looked it up, and these are the errors that make it look again.
        var isStale = name is null
            ? table.Id > 0 && table.Id <= catalog.LastId
            : table.SchemaVersion > 0 && catalog.FindLive(table.Id)?.Table.Ref != table;
        return isStale ? catalog.Explain(table, long.MaxValue - 1) : Lacks(user, right, "that table");
    }

    private static bool HasRight(Account user, Right right, string? table)
    {
        foreach (var grant in user.Grants)
        {
            if (grant.Table == table && grant.Right >= right)
            {
                return true;
            }
        }

        return false;
    }

    private static Refusal Lacks(Account user, Right right, string where) =>
        new(ErrorCode.AccessDenied, $"User '{user.Name}' has no {right.ToString().ToLowerInvariant()} right on {where}.");
}
