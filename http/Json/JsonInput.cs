using System.Text;
using System.Text.Json;

namespace ClusterDb.Http.Json;

internal static class JsonInput
{
    public static JsonElement EmptyArray { get; } = JsonElement.Parse("[]");

    public static JsonElement EmptyObject { get; } = JsonElement.Parse("{}");

    /// <summary>Parses JSON that a user sent, all at once. What may be long goes through <see cref="JsonPart"/>.</summary>
    public static JsonElement Parse(ReadOnlySpan<byte> utf8)
    {
        try
        {
            return JsonElement.Parse(utf8.StartsWith(Encoding.UTF8.Preamble) ? utf8[Encoding.UTF8.Preamble.Length..] : utf8);
        }
        catch (JsonException error)
        {
            throw Invalid(error.LineNumber.GetValueOrDefault(), error.BytePositionInLine.GetValueOrDefault(), Reason(error));
        }
    }

    /// <summary>Both positions count from 0.</summary>
    public static ClusterDbException Invalid(long line, long byteInLine, string reason) => new(
        ErrorCode.InvalidRequest,
        $"This is not valid JSON, at byte {byteInLine + 1}{(line > 0 ? $" of line {line + 1}" : "")}: {reason}");

    /// <summary>Refuses the members of an object if one is unknown or repeated.</summary>
    public static void Only(IEnumerable<string> members, Func<string, Exception> refuse, params string[] known)
    {
        var met = 0;
        foreach (var name in members)
        {
            var mark = Array.IndexOf(known, name) is >= 0 and var place ? 1 << place : 0;
            met |= (mark & ~met) != 0
                ? mark
                : throw refuse(
                    $"The member '{Excerpt.Of(name)}' is unknown or repeated. Here there may be {string.Join(", ", known)}.");
        }
    }

    /// <summary>The parser's first sentence. The rest is advice for programmers, and a position counted from 0.</summary>
    public static string Reason(JsonException error) => $"{Excerpt.Of(error.Message.Split(". ")[0].TrimEnd('.'))}.";
}
