using System.Globalization;
using System.Text.RegularExpressions;

namespace ClusterDb.Client.Remote;

/// <summary>
/// Addresses and then settings, such as <c>db0:7400,[::1]:7400,timeout=5s</c>. Not every address is a word of the
/// configuration grammar, so that takes over only at the first <c>name=</c>, or at once if the string is in brackets.
/// </summary>
internal sealed partial record ConnectionString(string[] Addresses, DatabaseOptions Options)
{
    private const string Nodes = "nodes";

    private static readonly Units Times = new(NumberStyles.AllowDecimalPoint, ignoreCase: false, Unit.Times);

    private static readonly Dictionary<string, Func<DatabaseOptions, ConfigValue, DatabaseOptions>> Settings = new()
    {
        ["timeout"] = (options, value) => options with { Timeout = Duration(value) },
        ["attempt_timeout"] = (options, value) => options with { AttemptTimeout = Duration(value) },
        ["connect_timeout"] = (options, value) => options with { ConnectTimeout = Duration(value) },
        ["token_file"] = (options, value) => options with { Token = AccessTokens.ReadFile(value.Text)[0] },
        ["insecure"] = (options, value) => options with { Insecure = value.AsBoolean() },
        ["discover_nodes"] = (options, value) => options with { DiscoverNodes = value.AsBoolean() },
        ["prefer_nearest"] = (options, value) => options with { PreferNearest = value.AsBoolean() },
        ["tls_ca"] = (options, value) => options with { SslParams = Ssl(options) with { CaFilePem = value.Text } },
        ["tls_cert"] = (options, value) => options with { SslParams = Ssl(options) with { CertFilePem = value.Text } },
        ["tls_key"] = (options, value) => options with { SslParams = Ssl(options) with { PkeyFilePem = value.Text } },
    };

    /// <summary>A setting in the text replaces the one in <paramref name="options"/>.</summary>
    public static ConnectionString Parse(string text, DatabaseOptions options)
    {
        if (SettingsStart().Match(text) is not { Success: true, Index: var start })
        {
            return new(Split(text), options);
        }

        var config = new ConfigParser(text, start).ReadAll();
        config.RefuseUnknownKeys([Nodes, .. Settings.Keys]);
        foreach (var (name, apply) in Settings)
        {
            try
            {
                options = config.Find(name) is { } value ? apply(options, value) : options;
            }
            catch (FormatException error)
            {
                throw new FormatException($"{name}: {error.Message}", error);
            }
        }

        return (start, config.Find(Nodes)) switch
        {
            ( > 0, null) => new(Split(text[..start]), options),
            (0, { Kind: ConfigKind.Text } list) => new(Split(list.Text), options),
            (0, { Items: [_, ..] items }) => new([.. items.Select(Address)], options),
            _ => throw new FormatException($"Give the addresses once: before the settings, or as {Nodes}=(db0:7400,db1:7400)."),
        };
    }

    private static SslParams Ssl(DatabaseOptions options) => options.SslParams ?? new();

    private static string[] Split(string addresses) => addresses.Split(',', StringSplitOptions.TrimEntries);

    // To the grammar, host:port is a key and its value.
    private static string Address(KeyValuePair<string, ConfigValue> item) =>
        item.Value.Text.Length == 0 ? item.Key : $"{item.Key}:{item.Value.Text}";

    // Read from the text, since the grammar would take the m of 5m for a size.
    private static TimeSpan Duration(ConfigValue value) =>
        Times.Parse(value.Text) is >= TimeSpan.TicksPerMillisecond and <= TimeSpan.TicksPerDay and var ticks
            ? new((long)ticks)
            : throw new FormatException($"'{Excerpt.Of($"{value}")}' is not a time from 1ms to 24h, such as 200ms, 5s or 10m.");

    [GeneratedRegex(@"^\s*[({]|(^|,)\s*[\w.]+\s*=")]
    private static partial Regex SettingsStart();
}
