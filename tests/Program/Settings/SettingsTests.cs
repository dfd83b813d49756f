using System.Net.Sockets;
using System.Reflection;
using System.Text.Json;
using ClusterDb.Node.Configuration;

namespace ClusterDb.ProgramTests;

public sealed class SettingsTests
{
    [Fact]
    public void Every_parameter_of_the_library_has_a_setting()
    {
        var given = SettingTable.All.Where(setting => setting.Help is not null).ToDictionary(setting => setting.Flag, Unusual);
        var settings = SettingSources.Read(
            file: null, new Dictionary<string, string>(), setting => given.GetValueOrDefault(setting.Flag));

        // NodeId and Self follow from --node-id, --address and --qrank. The log is the program's own.
        Assert.Equal(["NodeId", "Self"], Unchanged(settings.Cluster));
        Assert.Equal(["LoggerFactory"], Unchanged(settings.Options));
        Assert.Empty(Unchanged(settings.Cluster.NwParams));
        Assert.Empty(Unchanged(settings.Cluster.NwParams.SslParams!));
        Assert.Empty(Unchanged(settings.Cluster.Window!));
        Assert.Empty(Unchanged(settings.Options.Limits));
        Assert.Equal(AddressFamily.Unix, settings.Cluster.NwParams.SocketDomain);

        // Callbacks cannot be written in a file.
        static IEnumerable<string> Unchanged<T>(T value)
            where T : new() => typeof(T).GetProperties(BindingFlags.Public | BindingFlags.Instance)
            .Where(property => !property.PropertyType.IsSubclassOf(typeof(Delegate)))
            .Where(property => Equals(property.GetValue(value), property.GetValue(new T())))
            .Select(property => property.Name);
    }

    [Fact]
    public void Each_setting_changes_itself_alone_from_any_source()
    {
        using var folder = new TempFolder();
        foreach (var setting in SettingTable.All.Where(setting => setting.Help is not null))
        {
            var value = Unusual(setting);
            var nested = setting.Key.Split('.').Reverse()
                .Aggregate((object)value, (inner, key) => new Dictionary<string, object> { [key] = inner });
            File.WriteAllText(folder["node.json"], JsonSerializer.Serialize(nested));
            ServeSettings[] results =
            [
                SettingSources.Read(null, new Dictionary<string, string>(), asked => asked == setting ? value : null),
                SettingSources.Read(null, new Dictionary<string, string> { [setting.Variable] = value }, _ => null),
                SettingSources.Read(folder["node.json"], new Dictionary<string, string>(), _ => null),
            ];

            Assert.All(results, result => Assert.Equal(
                [(setting.Name, value)],
                SettingTable.All.Where(other => other.Show(result) != other.Show(new()))
                    .Select(other => (other.Name, other.Show(result)))));
        }
    }

    [Fact]
    public void Flags_win_over_variables_and_those_over_the_file()
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder["node.json"], """{"window": {"bsize": 1, "length": 1, "timeout": 7}}""");
        Dictionary<string, string> variables = new()
        {
            ["CLUSTERDB_CONFIG"] = folder["node.json"],
            ["CLUSTERDB_WINDOW_BSIZE"] = "2",
            ["CLUSTERDB_WINDOW_LENGTH"] = "2",
        };

        var settings = SettingSources.Read(file: null, variables, setting => setting.Flag == "--window-bsize" ? "3" : null);

        Assert.Equal(
            new ClusterWindow { BSize = 3, Length = 2, Timeout = TimeSpan.FromMilliseconds(7) }, settings.Cluster.Window);
    }

    [Theory]
    [InlineData("log-size", "1536", "1536")]
    [InlineData("log-size", "1.5 MiB", "1536k")]
    [InlineData("log-size", "2G", "2g")]
    [InlineData("log-size", "1.048576e+06", "1m")]
    [InlineData("history", "90000", "90s")]
    [InlineData("history", "0.5h", "30m")]
    [InlineData("window-timeout", "0.25ms", "0.25ms")]
    [InlineData("mode-mask", "3", "debug_output,early_data_send")]
    [InlineData("mode-mask", "early_data_send|debug-output", "debug_output,early_data_send")]
    [InlineData("mode-mask", "0", "none")]
    [InlineData("nodes", "a:1=2, [::1]:2", "a:1=2,[::1]:2")]
    public void Values_have_several_spellings(string name, string typed, string meant) =>
        Assert.Equal(meant, SettingTable.All.Single(setting => setting.Name == name).Show(FromFlags(name, typed)));

    [Theory]
    [InlineData("log-size", "")]
    [InlineData("log-size", "-1")]
    [InlineData("log-size", "1,5m")]
    [InlineData("log-size", "0.1k")]
    [InlineData("log-size", "5s")]
    [InlineData("log-size", "99999999999t")]
    [InlineData("sync-msg-size", "2g")]
    [InlineData("max-key-size", "0")]
    [InlineData("history", "10 days")]
    [InlineData("window-length", "1k")]
    [InlineData("nodes", "a:1=heavy")]
    [InlineData("mode-mask", "fast")]
    public void A_bad_value_is_refused_by_name(string name, string typed) =>
        Assert.Contains($"--{name} takes", Assert.Throws<WrongCallException>(() => FromFlags(name, typed)).Message);

    [Theory]
    [InlineData("127.0.0.1:7400", "127.0.0.1:7400", "127.0.0.1:7401")]
    [InlineData("127.0.0.1:7400", "127.0.0.1:7400", null, "http", "off")]
    [InlineData("127.0.0.1:9000", "0.0.0.0:9000", "0.0.0.0:9001", "listen", "0.0.0.0:9000")]
    [InlineData("b:2", "[::]:5", "[::]:6", "nodes", "a:1,b:2", "node-id", "1", "listen", "[::]:5")]
    [InlineData("unix:/run/db", "unix:/run/db", null, "address", "unix:/run/db")]
    [InlineData("c:3", "c:3", "c:4", "join", "a:1", "node-id", "2", "address", "c:3")]
    public void Addresses_follow_from_one_another(string advertised, string listen, string? http, params string[] flags)
    {
        var plan = FromFlags(["data", "d", .. flags]).Resolve();

        var self = plan.Cluster.Self ?? plan.Cluster.Nodes[plan.Cluster.NodeId];
        Assert.Equal((advertised, listen, http), (self.Address, $"{plan.Listen}", plan.Http?.ToString()));
    }

    [Theory]
    [InlineData("--node-id", "nodes", "a:1,b:2")]
    [InlineData("--node-id", "join", "a:1", "address", "b:2")]
    [InlineData("own 'address'", "join", "a:1", "node-id", "1", "qrank", "2")]
    [InlineData("go with 'join'", "nodes", "a:1", "qrank", "2")]
    [InlineData("'nodeId' must be", "node-id", "1")]
    [InlineData("'http' must differ", "http", "127.0.0.1:7400")]
    [InlineData("'http': ", "http", "7401")]
    [InlineData("needs 'cert_file_pem'", "tls-verify-depth", "1")]
    [InlineData("needs 'ca_file_pem'", "tls-cert", "node.pem")]
    [InlineData("'verify_mode' must be", "tls-cert", "node.pem", "tls-ca", "ca.pem", "tls-verify-mode", "4")]
    [InlineData("'cipher_list' has 'RC4-MD5'", "tls-cert", "node.pem", "tls-ca", "ca.pem", "tls-cipher-list", "RC4-MD5")]
    public void Settings_that_do_not_fit_together_are_refused(string message, params string[] flags) =>
        Assert.Contains(message, Assert.ThrowsAny<Exception>(() => FromFlags(["data", "d", .. flags]).Resolve()).Message);

    [Fact]
    public void A_mistyped_variable_is_noticed_among_those_of_Kubernetes() => Assert.Equal(
        [("CLUSTERDB_LOGSIZE", "CLUSTERDB_LOG_SIZE")],
        SettingSources.Misspelt(
            ["CLUSTERDB_LOGSIZE", "CLUSTERDB_DATA", "CLUSTERDB_SERVER", "CLUSTERDB_PORT", "CLUSTERDB_SERVICE_HOST"]));

    [Fact]
    public void The_docs_list_every_setting_with_its_default()
    {
        var lines = File.ReadAllLines(Path.Combine(Repository.Root, "docs", "configuration.md"));

        Assert.All(SettingTable.All.Where(setting => setting.Help is not null), setting =>
        {
            var start =
                $"| `{setting.Flag}` | `{setting.Key}` | {(setting.Show(new()) is { Length: > 0 } value ? $"`{value}` |" : "")}";
            Assert.Contains(lines, line => line.StartsWith(start, StringComparison.Ordinal));
        });
    }

    private static string Unusual(Setting setting) => setting.Name switch
    {
        "insecure" => "true",
        "log-level" => "debug",
        "may-found" => "false",
        "log-format" => "json",
        "socket-domain" => "unix",
        "tls-verify-mode" => "require",
        "mode-mask" => "debug_output",
        _ => setting.Placeholder switch { "N" => "77", "SIZE" => "7k", "TIME" => "7s", _ => "host:7" },
    };

    private static ServeSettings FromFlags(params string[] namesAndValues) => SettingSources.Read(
        file: null, new Dictionary<string, string>(), setting =>
            namesAndValues.Chunk(2).FirstOrDefault(pair => pair[0] == setting.Name)?[1]);
}
