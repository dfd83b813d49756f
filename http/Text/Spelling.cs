namespace ClusterDb.Http.Text;

/// <summary>Finds what a mistyped name was meant to be.</summary>
internal static class Spelling
{
    /// <summary>The name without case and separators, so that <c>node-id</c>, <c>node_id</c> and <c>nodeId</c> are one.</summary>
    public static string Fold(string name) => name.Replace("-", "").Replace("_", "").Replace(".", "").ToLowerInvariant();

    public static bool Same(string one, string other) => Fold(one) == Fold(other);

    /// <summary>The closest of <paramref name="known"/>, or null if none is close.</summary>
    public static string? Nearest(string name, IEnumerable<string> known)
    {
        var typed = Fold(name);
        return known
            .Select(candidate => (Name: candidate, Edits: Edits(typed, Fold(candidate))))
            .Where(candidate => candidate.Edits <= Math.Max(2, typed.Length / 3) && candidate.Edits < typed.Length)
            .OrderBy(candidate => candidate.Edits)
            .FirstOrDefault().Name;
    }

    /// <summary>A sentence to append to a message, or nothing.</summary>
    public static string Hint(string name, IEnumerable<string> known) =>
        Nearest(name, known) is { } nearest ? $" Did you mean '{nearest}'?" : "";

    // Levenshtein's distance, one row at a time.
    private static int Edits(string from, string to)
    {
        var row = Enumerable.Range(0, to.Length + 1).ToArray();
        foreach (var letter in from)
        {
            var diagonal = row[0]++;
            for (var i = 1; i <= to.Length; i++)
            {
                var replaced = diagonal + (letter == to[i - 1] ? 0 : 1);
                diagonal = row[i];
                row[i] = Math.Min(replaced, Math.Min(row[i], row[i - 1]) + 1);
            }
        }

        return row[^1];
    }
}
