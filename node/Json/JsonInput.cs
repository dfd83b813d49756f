using System.Text;
using System.Text.Json;

namespace ClusterDb.Node.Json;

internal static class JsonInput
{
    /// <summary>Parses JSON that a user sent. The document borrows the bytes.</summary>
    public static JsonDocument Parse(ReadOnlyMemory<byte> utf8)
    {
        try
        {
            return JsonDocument.Parse(
                utf8.Span.StartsWith(Encoding.UTF8.Preamble) ? utf8[Encoding.UTF8.Preamble.Length..] : utf8);
        }
        catch (JsonException error)
        {
            var line = error.LineNumber > 0 ? $" of line {error.LineNumber + 1}" : "";
            throw new ClusterDbException(
                ErrorCode.InvalidRequest,
                $"This is not valid JSON, at byte {error.BytePositionInLine + 1}{line}: {Reason(error)}",
                error);
        }
    }

    /// <summary>Refuses an object with a member that is unknown or repeated.</summary>
    public static JsonElement Only(JsonElement json, Func<string, Exception> refuse, params string[] known)
    {
        var left = known.ToHashSet();
        foreach (var member in json.EnumerateObject())
        {
            if (!left.Remove(member.Name))
            {
                throw refuse($"The member '{member.Name}' is unknown or repeated. Here there may be {string.Join(", ", known)}.");
            }
        }

        return json;
    }

    /// <summary>The parser's first sentence. The rest is advice for programmers, and a position counted from 0.</summary>
    public static string Reason(JsonException error) => $"{error.Message.Split(". ")[0].TrimEnd('.')}.";
}
