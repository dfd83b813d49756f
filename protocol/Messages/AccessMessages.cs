using System.Text;
using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>What a client's hello holds after its first byte: its token, or nothing.</summary>
internal static class ClientHello
{
    /// <summary>Begins a refusal that is about the credentials, so that asking again would not help.</summary>
    public const string NotAuthenticated = "Not authenticated: ";

    public static byte[] Encode(byte role, string? token) => [role, .. Encoding.UTF8.GetBytes(token ?? "")];

    /// <summary>A zero byte ends the token. What follows is for later releases, which cannot know yet whom they greet.</summary>
    public static string? TokenOf(ReadOnlySpan<byte> hello) =>
        (hello.IndexOf((byte)0) is >= 0 and var end ? hello[..end] : hello) is [_, _, ..] known
            ? Encoding.UTF8.GetString(known[1..])
            : null;
}

/// <summary>Whom the node takes the caller for; null if it checks nobody.</summary>
internal readonly record struct UserReply(User? User) : IWireMessage<UserReply>
{
    private static Format<User> UserFormat { get; } = new(FieldLayout.Array, (ref codec, user) => new(
        codec.Text(user?.Name), codec.Boolean(user?.UsesCertificate), codec.Grants(user?.Grants)));

    public static Format<UserReply> Format { get; } = new(FieldLayout.Single, (ref codec, reply) => new(
        codec.Optional(reply.User, UserFormat)));
}
