using System.Diagnostics.CodeAnalysis;

namespace ClusterDb;

/// <summary>
/// Comparisons and searches of text that a node can run, and can serve from an index. They give the same results in this process.
/// </summary>
public static class TextSearch
{
    /// <summary>
    /// Whether the text has each word of the search as a whole word, in any order, whatever their case and accents. Nothing
    /// matches a search without words.
    /// </summary>
    public static bool HasWords(this string? text, string search)
    {
        ArgumentNullException.ThrowIfNull(search);
        return WordSearch.Matches(text, search, asPrefixes: false);
    }

    /// <summary>
    /// Like <see cref="HasWords"/>, but each word of the search need only begin a word: "an smi" finds "Ann Smith".
    /// </summary>
    public static bool HasWordsStartingWith(this string? text, string search)
    {
        ArgumentNullException.ThrowIfNull(search);
        return WordSearch.Matches(text, search, asPrefixes: true);
    }

    /// <summary>
    /// The words that a search finds the text by, in lower case and without accents. In an index's lambda it asks for an index
    /// that serves <see cref="HasWords"/> and <see cref="HasWordsStartingWith"/>.
    /// </summary>
    public static IReadOnlyList<string> Words(this string? text) => WordSearch.WordsOf(text ?? "");

    /// <summary>Whether two texts are equal under a collation. Null equals only null.</summary>
    public static bool Equals(this string? text, string? other, Collation collation) =>
        text.CollationKey(collation) == other.CollationKey(collation);

    /// <summary>
    /// A string that is equal for two texts exactly when a collation takes them as equal. Use it on both sides of
    /// <c>StartsWith</c> or <c>Contains</c>, or as the key of a group or a join.
    /// </summary>
    [return: NotNullIfNotNull(nameof(text))]
    public static string? CollationKey(this string? text, Collation collation) =>
        text is null ? null : Collations.KeyOf(text, collation);
}
