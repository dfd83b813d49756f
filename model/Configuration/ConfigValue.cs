namespace ClusterDb;

/// <summary>
/// A configuration string in WiredTiger's grammar, or one value in it:
/// <c>ConfigValue.Parse("path=/tmp,log=(archive,file_max=20MB)").Find("log.file_max")?.AsNumber()</c>. It is immutable.
/// </summary>
public sealed class ConfigValue
{
    private readonly long _number;

    internal ConfigValue(ConfigKind kind, string text, long number = 0, KeyValuePair<string, ConfigValue>[]? items = null) =>
        (Kind, Text, _number, Items) = (kind, text, number, items?.AsReadOnly() ?? []);

    /// <summary>How the value is written.</summary>
    public ConfigKind Kind { get; }

    /// <summary>The value as it was written, whatever its kind. A string has lost its quotes and escapes.</summary>
    public string Text { get; }

    /// <summary>A group's keys and values in the order written, repeats included. Other kinds have none.</summary>
    public IReadOnlyList<KeyValuePair<string, ConfigValue>> Items { get; }

    /// <summary>Reads a whole string, as a group. Brackets may nest 32 deep.</summary>
    /// <exception cref="FormatException">The string is malformed. The message says where.</exception>
    public static ConfigValue Parse(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        return new ConfigParser(text).ReadAll();
    }

    /// <summary>
    /// The value at a path such as <c>log.file_max</c>, or null. The last repeat wins, leaf by leaf: in
    /// <c>log=(a=1,b=1),log=(b=2)</c>, <c>log.a</c> is 1 and <c>log.b</c> is 2.
    /// </summary>
    public ConfigValue? Find(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        for (var i = Items.Count - 1; i >= 0; i--)
        {
            var (key, value) = Items[i];
            if ((key == path ? value : Below(key, path) is { } rest ? value.Find(rest) : null) is { } found)
            {
                return found;
            }
        }

        return null;
    }

    /// <summary>Checks that every key is one of these paths or leads to one. What lies below a path is not checked.</summary>
    /// <exception cref="FormatException">A key is unknown.</exception>
    public void RefuseUnknownKeys(params IReadOnlyCollection<string> known)
    {
        ArgumentNullException.ThrowIfNull(known);
        if (FirstUnknown(prefix: "", known) is { } unknown)
        {
            throw new FormatException(
                $"There is no setting '{Excerpt.Of(unknown)}'. The settings are {string.Join(", ", known)}.");
        }
    }

    /// <summary>The value of a number.</summary>
    /// <exception cref="FormatException">It is not one.</exception>
    public long AsNumber() =>
        Kind == ConfigKind.Number ? _number : throw new FormatException($"'{Excerpt.Of(Text)}' is not a whole number.");

    /// <summary>The value of <c>true</c>, <c>false</c>, 1 or 0.</summary>
    /// <exception cref="FormatException">It is none of those.</exception>
    public bool AsBoolean() => Kind is ConfigKind.Boolean or ConfigKind.Number && _number is 0 or 1
        ? _number == 1
        : throw new FormatException($"'{Excerpt.Of(Text)}' is neither true nor false.");

    /// <summary>The <see cref="Text"/>.</summary>
    public override string ToString() => Text;

    private static string? Below(string key, string path) =>
        path.Length > key.Length && path[key.Length] == '.' && path.StartsWith(key, StringComparison.Ordinal)
            ? path[(key.Length + 1)..]
            : null;

    private string? FirstUnknown(string prefix, IReadOnlyCollection<string> known)
    {
        foreach (var (key, value) in Items)
        {
            var path = prefix + key;
            var leadsOn = value.Kind == ConfigKind.Group && known.Any(leaf => Below(path, leaf) is not null);
            if ((known.Contains(path) ? null : leadsOn ? value.FirstUnknown(path + ".", known) : path) is { } unknown)
            {
                return unknown;
            }
        }

        return null;
    }
}
