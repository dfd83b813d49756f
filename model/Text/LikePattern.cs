namespace ClusterDb.Model.Text;

/// <summary>
/// A pattern of SQL's <c>like</c>, compiled to its literal UTF-8 with two bytes that UTF-8 never has as the wildcards. The
/// pieces between the <c>%</c>s are matched from left to right, each at its first place, so matching never backtracks.
/// </summary>
internal static class LikePattern
{
    public const byte AnyText = 0xFE;
    public const byte AnyCharacter = 0xFF;

    // What a failed attempt costs in a workspace's units, besides the bytes that it may have compared.
    private const int AttemptCost = 8;

    /// <summary>Appends the compiled pattern, and returns what is wrong with the pattern, if anything.</summary>
    /// <param name="pattern">The pattern as it is written.</param>
    /// <param name="escape">The character that makes the next one literal, or nothing.</param>
    /// <param name="map">What is applied to the literal characters, if anything.</param>
    /// <param name="compiled">Gets the result.</param>
    /// <param name="workspace">Where the work is spent.</param>
    public static string? Compile(
        ReadOnlySpan<byte> pattern, ReadOnlySpan<byte> escape, CodePointMap? map, ByteWriter compiled, Workspace workspace)
    {
        if (Utf8Text.SkipCodePoints(escape, 1) < escape.Length)
        {
            return "The escape of 'like' must be one character.";
        }

        while (!pattern.IsEmpty)
        {
            var isEscaped = !escape.IsEmpty && pattern.StartsWith(escape);
            pattern = pattern[(isEscaped ? escape.Length : 0)..];
            var character = pattern[..Utf8Text.SkipCodePoints(pattern, 1)];
            pattern = pattern[character.Length..];
            if (character.IsEmpty)
            {
                return "A pattern of 'like' cannot end with its escape character.";
            }

            if (!isEscaped && character[0] is (byte)'%' or (byte)'_')
            {
                compiled.WriteRaw(character[0] == '_' ? [AnyCharacter] : compiled.Span.EndsWith(AnyText) ? [] : [AnyText]);
            }
            else if (map is null)
            {
                compiled.WriteRaw(character);
            }
            else
            {
                map.Append(character, compiled, workspace);
            }
        }

        return null;
    }

    public static bool Matches(ReadOnlySpan<byte> text, ReadOnlySpan<byte> compiled, Workspace workspace)
    {
        var (first, last) = (compiled.IndexOf(AnyText), compiled.LastIndexOf(AnyText));
        var head = MatchStart(text, first < 0 ? compiled : compiled[..first]);
        if (first < 0 || head < 0)
        {
            return head == text.Length;
        }

        text = text[head..];
        var tail = compiled[(last + 1)..];
        var end = text.Length;
        foreach (var unit in tail)
        {
            Utf8Text.Last(text[..end], out var size);
            end -= Utf8Text.IsContinuation(unit) ? 0 : size;
        }

        if (MatchStart(text[end..], tail) < 0)
        {
            return false;
        }

        text = text[..end];
        for (var pieces = compiled[(first + 1)..(last + 1)]; !pieces.IsEmpty;)
        {
            var piece = pieces[..pieces.IndexOf(AnyText)];
            var used = EndOfFirstMatch(text, piece, workspace);
            if (used < 0)
            {
                return false;
            }

            text = text[used..];
            pieces = pieces[(piece.Length + 1)..];
        }

        return true;
    }

    /// <summary>How many bytes at the start of the text a piece matches, or -1.</summary>
    private static int MatchStart(ReadOnlySpan<byte> text, ReadOnlySpan<byte> piece)
    {
        var at = 0;
        foreach (var unit in piece)
        {
            if (at == text.Length || (unit != AnyCharacter && unit != text[at]))
            {
                return -1;
            }

            at += unit == AnyCharacter ? Utf8Text.SkipCodePoints(text[at..], 1) : 1;
        }

        return at;
    }

    private static int EndOfFirstMatch(ReadOnlySpan<byte> text, ReadOnlySpan<byte> piece, Workspace workspace)
    {
        var literal = piece.IndexOf(AnyCharacter) is >= 0 and var wildcard ? piece[..wildcard] : piece;
        for (var start = 0; start < text.Length && Utf8Text.IndexOf(text[start..], literal, workspace) is >= 0 and var found;)
        {
            start += found;
            if (MatchStart(text[start..], piece) is >= 0 and var used)
            {
                return start + used;
            }

            workspace.Spend(AttemptCost + piece.Length);
            start += Utf8Text.SkipCodePoints(text[start..], 1);
        }

        return -1;
    }
}
