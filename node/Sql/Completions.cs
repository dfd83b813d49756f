using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Sql;

/// <summary>Finds the keywords, tables and columns that begin like the word at the caret.</summary>
internal sealed class Completions(Database database)
{
    // Typing waits for the tables' names, so without a quorum it soon goes on with the keywords alone.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);
    private static readonly string[] BeforeTables = ["from", "join", "into", "update", @"\d"];

    private IReadOnlyList<TableDescription>? _tables;

    /// <summary>Where the word before the caret begins, with its opening quote if it has one.</summary>
    public static int StartOfWord(string text, int caret)
    {
        var start = caret;
        while (start > 0 && SqlWords.IsWordPart(text[start - 1]))
        {
            start--;
        }

        return text.AsSpan(0, caret).Count('"') % 2 == 1 ? text.LastIndexOf('"', caret - 1) : start;
    }

    /// <summary>Has the tables looked up again, since others may have changed them.</summary>
    public void ForgetTables() => _tables = null;

    public async Task<string[]> AtAsync(string text, int caret)
    {
        var start = StartOfWord(text, caret);
        var (typed, before) = (text[start..caret], text[..start].TrimEnd());
        var tables = _tables ??= await ListTablesAsync();
        if (BeforeTables.Contains(before.Split(' ', '\n')[^1].ToLowerInvariant()))
        {
            return Matching(tables.Select(table => table.Name));
        }

        // Before the statement names a table, any table's columns may be meant.
        var named = tables.Where(table => text.Contains(table.Name, StringComparison.Ordinal)).ToList();
        var columns = Matching((named.Count > 0 ? named : tables).SelectMany(table => table.Schema.ColumnNames));
        var keywords =
            from word in SqlWords.Keywords.Union(SqlFunctions.Names)
            where word.StartsWith(typed, StringComparison.OrdinalIgnoreCase)
            select typed.Any(char.IsUpper) ? word.ToUpperInvariant() : word;
        return before.EndsWith('.') ? columns : [.. columns.Union(Matching(named.Select(table => table.Name))).Union(keywords)];

        string[] Matching(IEnumerable<string> names) =>
        [
            .. from name in names.Distinct()
               where name.StartsWith(typed.TrimStart('"'), StringComparison.OrdinalIgnoreCase) && Printable.Escape(name) == name
               select SqlWords.Quote(name),
        ];
    }

    private async Task<IReadOnlyList<TableDescription>> ListTablesAsync()
    {
        using var patience = new CancellationTokenSource(Patience);
        try
        {
            return await database.ListTablesAsync(patience.Token);
        }
        catch (Exception error) when (error is ClusterDbException or OperationCanceledException)
        {
            return [];
        }
    }
}
