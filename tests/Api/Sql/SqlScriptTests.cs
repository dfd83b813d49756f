using System.Text;

namespace ClusterDb.Api.Tests;

/// <summary>
/// Runs the files in Scripts, each on a database of its own. A line is a statement, or "table NAME COLUMN..." with the key
/// first. The indented lines after it are what it must give. CLUSTERDB_REWRITE=1 writes those anew, for review.
/// </summary>
public sealed class SqlScriptTests
{
    public const string Indent = "    ";

    public static string Folder { get; } = Path.Combine(Repository.Root, "tests", "Api", "Sql", "Scripts");

    public static TheoryData<string> Names => [.. Directory.GetFiles(Folder).Select(path => Path.GetFileName(path))];

    [Theory]
    [MemberData(nameof(Names))]
    public async Task A_script_gives_what_it_says(string name)
    {
        await using var node = await ClusterNode.StartTemporaryAsync();
        var (path, actual) = (Path.Combine(Folder, name), new StringBuilder());
        var expected = (await File.ReadAllTextAsync(path)).ReplaceLineEndings("\n");
        foreach (var line in expected.Split('\n')[..^1].Where(line => !line.StartsWith(Indent, StringComparison.Ordinal)))
        {
            actual.Append(line).Append('\n');
            foreach (var output in await RunAsync(node.Database, line))
            {
                actual.Append(Indent).Append(output).Append('\n');
            }
        }

        if (Environment.GetEnvironmentVariable("CLUSTERDB_REWRITE") == "1")
        {
            await File.WriteAllTextAsync(path, actual.ToString());
        }

        Assert.Equal(expected, actual.ToString());
    }

    internal static async Task<IEnumerable<string>> RunAsync(Database db, string line)
    {
        switch (line.Split(' '))
        {
            case [""] or ["--", ..]:
                return [];
            case ["table", var table, .. var columns]:
                await db.CreateTableAsync(table, new(columns.Select(Column.Parse), Column.Parse(columns[0]).Name));
                return [];
        }

        try
        {
            var statement = db.SqlRaw(line);
            return statement.Writes
                ? [$"{(await statement).Rows} written"]
                : (await statement.ToListAsync()).Select(row => row.ToJson());
        }
        catch (ClusterDbException error)
        {
            return [$"{error.Code}: {error.Message}"];
        }
    }
}
