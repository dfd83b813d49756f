using System.Buffers.Binary;
using System.Security.Cryptography;

namespace ClusterDb;

/// <summary>
/// Manages users, which takes <see cref="Right.Admin"/> on the whole database. A change holds for open connections too. Only a
/// node that has an admin token file asks who is calling.
/// </summary>
public static class UserAdministration
{
    /// <summary>Creates a user who is known by a token.</summary>
    /// <returns>The token. The cluster keeps only its hash, so it cannot be shown again.</returns>
    /// <exception cref="ClusterDbException"><see cref="ErrorCode.UserExists"/>.</exception>
    public static async Task<string> CreateUserAsync(
        this Database database, string name, IEnumerable<Grant> grants, CancellationToken cancellationToken = default)
    {
        var token = AccessTokens.New();
        await ChangeAsync(database, UserChange.Create, name, token, grants, cancellationToken).ConfigureAwait(false);
        return token;
    }

    /// <summary>Creates a user who is known by any trusted client certificate whose common name is the user's name.</summary>
    /// <exception cref="ClusterDbException"><see cref="ErrorCode.UserExists"/>.</exception>
    public static Task CreateCertificateUserAsync(
        this Database database, string name, IEnumerable<Grant> grants, CancellationToken cancellationToken = default) =>
        ChangeAsync(database, UserChange.Create, name, token: null, grants, cancellationToken);

    /// <summary>Sets a user's right on each table named, or on the whole database, in place of any earlier one there.</summary>
    /// <exception cref="ClusterDbException"><see cref="ErrorCode.UserNotFound"/>.</exception>
    public static Task GrantAsync(
        this Database database, string user, IEnumerable<Grant> grants, CancellationToken cancellationToken = default) =>
        ChangeAsync(database, UserChange.Grant, user, token: null, grants, cancellationToken);

    /// <summary>Takes away a user's grant on one table, or with a null table all of the user's grants.</summary>
    /// <exception cref="ClusterDbException">
    /// <see cref="ErrorCode.UserNotFound"/>, or <see cref="ErrorCode.Refused"/> if there is no grant on that table.
    /// </exception>
    public static Task RevokeAsync(
        this Database database, string user, string? table = null, CancellationToken cancellationToken = default) =>
        ChangeAsync(database, UserChange.Revoke, user, null, table is null ? [] : [new(Right.Read, table)], cancellationToken);

    /// <summary>Gives a user a new token. The old one stops working.</summary>
    /// <inheritdoc cref="CreateUserAsync" path="/returns"/>
    /// <exception cref="ClusterDbException"><see cref="ErrorCode.UserNotFound"/>.</exception>
    public static async Task<string> RotateTokenAsync(
        this Database database, string user, CancellationToken cancellationToken = default)
    {
        var token = AccessTokens.New();
        await ChangeAsync(database, UserChange.ReplaceToken, user, token, [], cancellationToken).ConfigureAwait(false);
        return token;
    }

    /// <summary>Removes a user. The nodes close the user's connections.</summary>
    /// <exception cref="ClusterDbException"><see cref="ErrorCode.UserNotFound"/>.</exception>
    public static Task DropUserAsync(this Database database, string name, CancellationToken cancellationToken = default) =>
        ChangeAsync(database, UserChange.Drop, name, token: null, [], cancellationToken);

    /// <summary>Every user, in the order of their names.</summary>
    public static Task<IReadOnlyList<User>> ListUsersAsync(this Database database, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(database);
        return database.ReadAsync<IReadOnlyList<User>>(ListAsync, cancellationToken);

        async Task<IReadOnlyList<User>> ListAsync(ReadTransaction tx)
        {
            List<User> users = [];
            await tx.ScanPagesAsync(null, SystemTables.Users, KeyRange.All, Add, cancellationToken).ConfigureAwait(false);
            return users;

            void Add(RowPage.Entry row) => users.Add(Wire.Decode<Account>(row.Value).ToUser());
        }
    }

    /// <summary>Whom the node in use takes this caller for. Any user may ask, and it needs no quorum.</summary>
    /// <returns>Null if nothing is checked: on an embedded node's own database, or on a node without access control.</returns>
    public static async Task<User?> GetCurrentUserAsync(this Database database, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(database);
        var requester = database.Requester;
        return (await requester.SendAsync(AdminMethod.GetCurrentUser, default, cancellationToken).ConfigureAwait(false)).User;
    }

    private static async Task ChangeAsync(
        Database database, UserChange action, string name, string? token, IEnumerable<Grant> grants,
            CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(database);
        ArgumentNullException.ThrowIfNull(grants);
        NameKey.User.Encode(name);
        var author = new Author(
            BinaryPrimitives.ReadUInt128BigEndian(RandomNumberGenerator.GetBytes(CommitId.Size)), Generation: 0);
        var account = new Account(name, author, token is null ? [] : AccessTokens.Hash(token), GrantEncoding.Normalize(grants));
        var (requester, command) = (database.Requester, new UserCommand(action, account));
        await Committer.CommitAsync(requester, command.Build, readVersion: null, requester.Start(cancellation))
            .ConfigureAwait(false);
    }
}
