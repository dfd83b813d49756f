using ClusterDb.Cluster.Running;

namespace ClusterDb.Cluster.Access;

/// <summary>Whom a caller has proved to be: a user, or else the holder of the admin token with this hash.</summary>
internal sealed record Principal(Author? Author, byte[]? AdminTokenHash = null);

/// <summary>
/// Identifies callers and holds them to their rights, by the users that this node has applied. Before it says no, it catches up
/// with the leader, so that a new user or grant works on every node at once.
/// </summary>
internal sealed class AccessControl(NodeSupervisor node, AdminTokens adminTokens, INodeService clients) : IDisposable
{
    /// <summary>The newest tables and users. Users are published before the rows that were committed after them.</summary>
    public Catalog Catalog => node.Engine?.Store.Catalog ?? Catalog.Empty;

    /// <summary>A token counts before a certificate, and a wrong one is not made good by a certificate.</summary>
    /// <exception cref="ClusterDbException">The caller is nobody, or this node cannot tell just now.</exception>
    public async ValueTask<Principal> IdentifyAsync(string? token, Caller caller)
    {
        if (token is null)
        {
            var name = caller.CommonName ?? throw Stranger("this node needs a token or a client certificate.");
            return await FindAsync(accounts => accounts.Find(name) is { UsesCertificate: true } user ? user : null)
                .ConfigureAwait(false) ?? throw Stranger($"no user is known by a certificate with the common name '{name}'.");
        }

        var hash = AccessTokens.Hash(token);
        var found = adminTokens.Contains(hash) ? new Principal(Author: null, hash)
            : AccessTokens.MayBeAUsers(token) ? await FindAsync(accounts => accounts.FindByToken(hash)).ConfigureAwait(false)
            : null;
        return found ?? throw Stranger("the token is wrong, or has been revoked.");
    }

    /// <summary>Returns the user if that has the right.</summary>
    /// <exception cref="ClusterDbException">It has not, or this node cannot tell just now.</exception>
    public async ValueTask<Account> DemandAsync(Principal who, Need need)
    {
        // What only administrators may do is too much to allow on old information.
        if ((who.Author is null || need != Need.Admin) && Judge(who, need, out var user) is null)
        {
            return user!;
        }

        if (who.Author is not null)
        {
            await CatchUpAsync().ConfigureAwait(false);
        }

        return Judge(who, need, out user) is { } refusal ? throw refusal.ToException() : user!;
    }

    public Guard GuardFor(Principal who) => new(this, who, clients);

    /// <summary>Whether a user has a right, by what this node has applied.</summary>
    public bool Permits(Account user, Need need) => Permission.Check(user, need, Catalog) is null;

    public bool HasLapsed(Principal who) => Judge(who, Need.User, out _) is not null;

    public void Dispose() => adminTokens.Dispose();

    private static ClusterDbException Stranger(string why) => new(ErrorCode.Unauthenticated, ClientHello.NotAuthenticated + why);

    private Refusal? Judge(Principal who, Need need, out Account? user)
    {
        if (who.Author is not { } author)
        {
            user = Account.Root;
            return adminTokens.Contains(who.AdminTokenHash!) ? null : Permission.Lapsed;
        }

        var catalog = node.Engine?.Store.Catalog;
        user = catalog?.Accounts.Find(author);
        return catalog is null ? new(ErrorCode.Unavailable, $"Node {node.NodeId} is not running.")
            : user is null ? Permission.Lapsed
            : Permission.Check(user, need, catalog);
    }

    private async ValueTask<Principal?> FindAsync(Func<Accounts, Account?> find)
    {
        if (find(Catalog.Accounts) is not { } user)
        {
            await CatchUpAsync().ConfigureAwait(false);
            return find(Catalog.Accounts) is { } added ? new(added.Author) : null;
        }

        return new(user.Author);
    }

    private async Task CatchUpAsync()
    {
        try
        {
            await node.Serving.Data.CatchUpAsync(ReadPoint.Latest, CancellationToken.None).ConfigureAwait(false);
        }
        catch (ClusterDbException error)
        {
            // The cause names members and their addresses, and the caller may be anybody.
            var (code, why) = error.Code switch
            {
                ErrorCode.NoQuorum => (error.Code, "has no quorum"),
                ErrorCode.DiskFull => (error.Code, "waits for room on a full disk"),
                _ => (ErrorCode.Unavailable, "is not ready"),
            };
            throw new ClusterDbException(
                code, $"Node {node.NodeId} {why}, so it cannot confirm the caller's rights. The admin token works regardless.");
        }
    }
}
