namespace ClusterDb.Storage.Access;

/// <summary>Creates, changes and drops users.</summary>
internal static class UserApplier
{
    // They are all held in memory.
    private const int MaxUsers = 1000;

    public static Refusal? Apply(Entry entry, RowWriter rows, ReadOnlyMemory<byte> body)
    {
        var accounts = entry.Catalog.Accounts;
        Account? old, next;
        try
        {
            var command = Wire.DecodeExactly<UserCommand>(body);
            old = accounts.Find(command.Account.Name);
            next = command.Action == UserChange.Create ? Create(accounts, command.Account)
                : old is not null ? Change(old, command)
                : throw new ClusterDbException(ErrorCode.UserNotFound, $"There is no user '{command.Account.Name}'.");
        }
        catch (Exception error) when (Refusal.For(error) is { } refused)
        {
            return refused;
        }

        accounts = old is null ? accounts : accounts.Without(old);
        if (next is null)
        {
            rows.Delete(SystemTables.Users.Id, NameKey.User.Encode(old!.Name));
        }
        else if (next.Author.Id == 0 || accounts.Collides(next))
        {
            return Refusal.Invalid("A user needs an id and a token of its own.");
        }
        else
        {
            rows.Put(SystemTables.Users.Id, NameKey.User.Encode(next.Name), Wire.Encode(next));
            accounts = accounts.With(next);
        }

        entry.Catalog = entry.Catalog with { Accounts = accounts };
        return null;
    }

    private static Account Create(Accounts accounts, Account account) =>
        account.Name == Account.Root.Name
            ? throw new ClusterDbException(ErrorCode.UserExists, "The name 'root' stands for whoever has the admin token.")
        : accounts.Find(account.Name) is not null
            ? throw new ClusterDbException(ErrorCode.UserExists, $"User '{account.Name}' already exists.")
        : accounts.Count < MaxUsers ? account
        : throw Refused("A database has 1,000 users at most.");

    private static Account? Change(Account old, UserCommand command)
    {
        var given = command.Account;
        var others = old.Grants.ExceptBy(given.Grants.Select(grant => grant.Table), grant => grant.Table);
        return command.Action switch
        {
            UserChange.Grant => old with { Grants = GrantEncoding.Normalize(others.Concat(given.Grants)) },
            UserChange.Revoke when given.Grants is [] => old with { Grants = [] },

            // A mistyped name must not pass for a revocation.
            UserChange.Revoke when Array.Find(given.Grants, grant => !old.Grants.Any(held => held.Table == grant.Table))
                is { } missing =>
                throw Refused($"User '{old.Name}' has no grant on table '{missing.Table}'. Nothing was revoked."),
            UserChange.Revoke => old with { Grants = [.. others] },
            UserChange.ReplaceToken => old.UsesCertificate
                ? throw Refused($"User '{old.Name}' is known by a certificate, and has no token.")
                : old with { TokenHash = given.TokenHash, Author = old.Author with { Generation = old.Author.Generation + 1 } },
            _ => null,
        };
    }

    private static ClusterDbException Refused(string message) => new(ErrorCode.Refused, message);
}
