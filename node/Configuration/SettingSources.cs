namespace ClusterDb.Node.Configuration;

/// <summary>Lays the environment over the file, and flags over both.</summary>
internal static class SettingSources
{
    public const string FileVariable = Setting.VariablePrefix + "CONFIG";

    public static ServeSettings Read(string? file, IReadOnlyDictionary<string, string> variables, Func<Setting, string?> flags)
    {
        file ??= variables.GetValueOrDefault(FileVariable);
        var values = file is null ? [] : SettingsFile.Read(file);
        foreach (var setting in SettingTable.All)
        {
            if (variables.GetValueOrDefault(setting.Variable) is { } variable)
            {
                values.Add((setting, new(setting.Variable, variable)));
            }

            if (flags(setting) is { } flag)
            {
                values.Add((setting, new(setting.Flag, flag)));
            }
        }

        return values.Aggregate(new ServeSettings(), (settings, value) => value.Setting.Apply(settings, value.Given));
    }

    /// <summary>This process's <c>CLUSTERDB_</c> variables. An empty one counts as unset.</summary>
    public static Dictionary<string, string> Variables() => Environment.GetEnvironmentVariables().Keys.Cast<string>()
        .Where(name => name.StartsWith(Setting.VariablePrefix, StringComparison.Ordinal))
        .Select(name => KeyValuePair.Create(name, Environment.GetEnvironmentVariable(name) ?? ""))
        .Where(variable => variable.Value.Length > 0)
        .ToDictionary();

    /// <summary>
    /// Variables that look like a mistyped setting. Unknown ones cannot be refused: Kubernetes sets several for any service
    /// that is named clusterdb.
    /// </summary>
    public static IEnumerable<(string Variable, string Meant)> Misspelt(IEnumerable<string> variables)
    {
        var known = SettingTable.All.Select(setting => setting.Variable).Append(FileVariable).Select(Bare).ToList();
        return from variable in variables
               where !known.Contains(Bare(variable))
               let meant = Spelling.Nearest(Bare(variable), known)
               where meant is not null
               select (variable, Setting.VariablePrefix + meant);

        static string Bare(string variable) => variable[Setting.VariablePrefix.Length..];
    }
}
