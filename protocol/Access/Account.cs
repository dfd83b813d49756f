using System.Buffers.Binary;
using ClusterDb.Codec;

namespace ClusterDb.Protocol.Access;

/// <summary>A user as <see cref="SystemTables.Users"/> holds it.</summary>
/// <param name="Name">The user's name, which is also the row's key.</param>
/// <param name="Author">How the user's commands are marked.</param>
/// <param name="TokenHash">Empty for a user who is known by a certificate.</param>
/// <param name="Grants">At most one for the database and one for each table, in that order.</param>
internal sealed record Account(string Name, Author Author, ReadOnlyMemory<byte> TokenHash, Grant[] Grants) : IWireMessage<Account>
{
    public const int MaxGrants = 256;

    /// <summary>Whoever presents a node's admin token. It is not stored, and no other user may have its name.</summary>
    public static Account Root { get; } = new("root", new(0, 0), new byte[AccessTokens.HashBytes], [new(Right.Admin)]);

    public bool UsesCertificate => TokenHash.IsEmpty;

    public static Format<Account> Format { get; } = new(FieldLayout.Array, (ref codec, account) => new(
        codec.Text(account?.Name),
        new(
            codec.Packed(account?.Author.Id ?? 0, PackId, id => BinaryPrimitives.ReadUInt128BigEndian(id.Span)),
            codec.Int32(account?.Author.Generation)),
        codec.Bytes(account?.TokenHash),
        codec.Grants(account?.Grants)));

    public User ToUser() => new(Name, UsesCertificate, Grants);

    private static ReadOnlyMemory<byte> PackId(UInt128 id)
    {
        var bytes = new byte[CommitId.Size];
        BinaryPrimitives.WriteUInt128BigEndian(bytes, id);
        return bytes;
    }
}
