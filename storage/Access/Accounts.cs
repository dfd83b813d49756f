using System.Buffers.Binary;
using System.Collections.Immutable;
using System.Security.Cryptography;

namespace ClusterDb.Storage.Access;

/// <summary>The users as they are now. Immutable, so readers need no lock.</summary>
internal sealed record Accounts
{
    public static Accounts None { get; } = new();

    public int Count => ByName.Count;

    public IEnumerable<Account> InOrderOfName => ByName.Values.OrderBy(account => account.Name, StringComparer.Ordinal);

    private ImmutableDictionary<string, Account> ByName { get; init; } = ImmutableDictionary<string, Account>.Empty;

    private ImmutableDictionary<UInt128, Account> ById { get; init; } = ImmutableDictionary<UInt128, Account>.Empty;

    /// <summary>By the first bytes of the hash. The time that a look-up takes can tell of those and of nothing else.</summary>
    private ImmutableDictionary<ulong, Account> ByToken { get; init; } = ImmutableDictionary<ulong, Account>.Empty;

    public static Accounts Load(RocksDatabase db) =>
        db.LiveRows(SystemTables.Users).Aggregate(None, (accounts, row) => accounts.With(Wire.Decode<Account>(row.Value)));

    public Account? Find(string name) => ByName.GetValueOrDefault(name);

    /// <summary>Null once the user is dropped, or has another token.</summary>
    public Account? Find(Author author) =>
        ById.GetValueOrDefault(author.Id) is { } found && found.Author == author ? found : null;

    public Account? FindByToken(ReadOnlySpan<byte> hash) =>
        ByToken.GetValueOrDefault(Start(hash)) is { } found && CryptographicOperations.FixedTimeEquals(found.TokenHash.Span, hash)
            ? found
            : null;

    /// <summary>Whether a user here has that one's id or token.</summary>
    public bool Collides(Account account) =>
        ById.ContainsKey(account.Author.Id) || (!account.UsesCertificate && ByToken.ContainsKey(Start(account.TokenHash.Span)));

    public Accounts With(Account account) => new()
    {
        ByName = ByName.Add(account.Name, account),
        ById = ById.Add(account.Author.Id, account),
        ByToken = account.UsesCertificate ? ByToken : ByToken.Add(Start(account.TokenHash.Span), account),
    };

    public Accounts Without(Account account) => new()
    {
        ByName = ByName.Remove(account.Name),
        ById = ById.Remove(account.Author.Id),
        ByToken = account.UsesCertificate ? ByToken : ByToken.Remove(Start(account.TokenHash.Span)),
    };

    private static ulong Start(ReadOnlySpan<byte> hash) => BinaryPrimitives.ReadUInt64BigEndian(hash);
}
