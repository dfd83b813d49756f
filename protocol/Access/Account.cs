using System.Buffers.Binary;
using MessagePack;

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

    public static Account Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(5);
        var name = reader.ReadText();
        var author = new Author(BinaryPrimitives.ReadUInt128BigEndian(reader.ReadBlob().Span), reader.ReadInt32());
        return reader.Finish(extra, new Account(name, author, reader.ReadBlob(), GrantEncoding.Read(ref reader)));
    }

    public void Write(ref MessagePackWriter writer)
    {
        var id = new byte[CommitId.Size];
        BinaryPrimitives.WriteUInt128BigEndian(id, Author.Id);
        writer.WriteArrayHeader(5);
        writer.Write(Name);
        writer.Write(id);
        writer.Write(Author.Generation);
        writer.Write(TokenHash.Span);
        GrantEncoding.Write(ref writer, Grants);
    }

    public User ToUser() => new(Name, UsesCertificate, Grants);
}
