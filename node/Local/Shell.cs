namespace ClusterDb.Node.Local;

/// <summary>How to run this program again: from here, and from the user's shell.</summary>
internal static class Shell
{
    /// <summary>Set by a launcher script to its own path.</summary>
    private const string LauncherVariable = "CLUSTERDB_LAUNCHER";

    /// <summary>The program, and the assembly if that program is <c>dotnet</c>.</summary>
    public static string[] Self { get; } = Path.GetFileNameWithoutExtension(Environment.ProcessPath) == "dotnet"
        ? [Environment.ProcessPath!, Environment.GetCommandLineArgs()[0]]
        : [Environment.ProcessPath!];

    /// <summary>A command that works when pasted into a shell in the current folder.</summary>
    public static string CommandLine(params IEnumerable<string> arguments) => Words(Typed().Concat(arguments));

    /// <summary>Words, quoted as a shell needs them.</summary>
    public static string Words(params IEnumerable<string> words) => string.Join(' ', words.Select(Quote));

    private static string[] Typed()
    {
        if (Environment.GetEnvironmentVariable(LauncherVariable) is { Length: > 0 } launcher)
        {
            return [launcher];
        }

        var onPath = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
            .Contains(Path.GetDirectoryName(Self[0]));
        return [onPath ? Path.GetFileName(Self[0]) : Self[0], .. Self[1..]];
    }

    private static string Quote(string word) =>
        word.All(letter => char.IsAsciiLetterOrDigit(letter) || "-_./:,=".Contains(letter))
            ? word
            : $"'{word.Replace("'", @"'\''")}'";
}
