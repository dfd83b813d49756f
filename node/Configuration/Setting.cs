namespace ClusterDb.Node.Configuration;

/// <summary>One setting of a node, with its three spellings.</summary>
/// <param name="Name">The flag without its dashes.</param>
/// <param name="Key">Its place in a file, with a dot for nesting.</param>
/// <param name="Help">What it means; null for one that is known only so that it can be refused in plain words.</param>
/// <param name="Apply">Reads a value into the settings.</param>
internal sealed record Setting(string Name, string Key, string? Help, Func<ServeSettings, Given, ServeSettings> Apply)
{
    public const string VariablePrefix = "CLUSTERDB_";

    public string Flag => $"--{Name}";

    public string Variable => VariablePrefix + Name.Replace('-', '_').ToUpperInvariant();

    public string Placeholder { get; init; } = "VALUE";

    /// <summary>Whether the flag alone means true.</summary>
    public bool IsSwitch { get; init; }

    /// <summary>The value in some settings, as it would be typed; empty if it has none.</summary>
    public Func<ServeSettings, string> Show { get; init; } = _ => "";

    public static Setting Of<T>(
        string name, string key, Syntax<T> syntax, string help,
        Func<ServeSettings, T> get, Func<ServeSettings, T, ServeSettings> set) =>
        new(name, key, help, (settings, given) => set(settings, syntax.Read(given)))
        {
            Placeholder = syntax.Placeholder,
            Show = settings => syntax.Write(get(settings)),
        };
}
