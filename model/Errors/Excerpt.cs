namespace ClusterDb;

/// <summary>Shortens users' text for a message.</summary>
internal static class Excerpt
{
    // A valid name stays whole. So the messages of the apply step, which name nothing else, are the same in every release.
    private const int MaxChars = 200;
    private const int MaxMessageChars = 4000;
    private const string Gap = "...";

    /// <summary>The text, or if it is long its beginning.</summary>
    public static string Of(ReadOnlySpan<char> text, int maxChars = MaxChars) => text.Length <= maxChars
        ? text.ToString()
        : $"{text[..(char.IsHighSurrogate(text[maxChars - 1]) ? maxChars - 1 : maxChars)]}{Gap}";

    /// <summary>For a message that a library may have written, with any amount of users' text in its midst.</summary>
    public static string OfMessage(string message) => message.Length <= MaxMessageChars
        ? message
        : Of(message, 2 * MaxChars) + message[^(char.IsLowSurrogate(message[^MaxChars]) ? MaxChars - 1 : MaxChars)..];
}
