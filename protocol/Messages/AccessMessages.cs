using System.Text;
using MessagePack;

namespace ClusterDb.Protocol.Messages;

internal static class AccessMethod
{
    /// <summary>Any message, which is ignored, to <see cref="UserReply"/>.</summary>
    public const ushort GetCurrentUser = 1040;
}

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
    public static UserReply Read(ref MessagePackReader reader)
    {
        if (reader.TryReadNil())
        {
            return default;
        }

        var extra = reader.ReadFields(3);
        return reader.Finish(extra, new UserReply(new(reader.ReadText(), reader.ReadBoolean(), GrantEncoding.Read(ref reader))));
    }

    public void Write(ref MessagePackWriter writer)
    {
        if (User is null)
        {
            writer.WriteNil();
            return;
        }

        writer.WriteArrayHeader(3);
        writer.Write(User.Name);
        writer.Write(User.UsesCertificate);
        GrantEncoding.Write(ref writer, User.Grants);
    }
}
