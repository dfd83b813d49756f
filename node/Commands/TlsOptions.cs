using System.CommandLine;
using ClusterDb.Node.Configuration;

namespace ClusterDb.Node.Commands;

/// <summary>A client command's <c>--tls-…</c> flags. They and their variables are spelt as for <c>serve</c>.</summary>
internal sealed class TlsOptions
{
    private readonly Dictionary<Setting, TextOption> _flags = TlsSettings.All.ToDictionary(
        setting => setting,
        setting => new TextOption(setting.Flag, setting.Placeholder, setting.Help));

    /// <summary>What the variables say; null if there are none.</summary>
    public static SslParams? FromVariables() => Lay(null, setting =>
        Environment.GetEnvironmentVariable(setting.Variable) is { Length: > 0 } text ? new(setting.Variable, text) : null);

    public void AddTo(Command command) => _flags.Values.ToList().ForEach(command.Add);

    /// <summary>Lays the flags that were given over the options.</summary>
    public DatabaseOptions Apply(ParseResult parsed, DatabaseOptions options) => options with
    {
        SslParams = Lay(
            options.SslParams, setting => parsed.GetValue(_flags[setting]) is { } text ? new(setting.Flag, text) : null),
    };

    private static SslParams? Lay(SslParams? under, Func<Setting, Given?> source) =>
        TlsSettings.All.Aggregate(under, (ssl, setting) => source(setting) is { } given ? setting.LayOver(ssl, given) : ssl);
}
