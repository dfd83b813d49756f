using System.CommandLine;
using ClusterDb.Node.Commands;

namespace ClusterDb.Node.Local;

internal static class LocalCommand
{
    private const string DefaultFolder = "clusterdb-data";

    public static Command Create()
    {
        var size = new TextOption(
            "--size", "N", $"How many nodes. [default: as in the kept data, or {LocalLayout.Default.Size}]");
        var data = new TextOption("--data", "DIR", $"Where data and logs are kept. [default: {DefaultFolder}]");
        var basePort = new TextOption(
            "--base-port",
            "PORT",
            "Node i listens on this port + 10i, with HTTP one above. "
            + $"[default: as in the kept data, or {LocalLayout.Default.BasePort}]");
        var tls = new SwitchOption(
            "--tls", "Use TLS, with a CA and a certificate that are made in the data folder. Later runs keep it.");
        var command = new Command("local", "Run a cluster on this machine until Ctrl-C. Its data is kept.")
        {
            size,
            data,
            basePort,
            tls,
        };
        command.SetAction(async (parsed, token) =>
        {
            var path = Words.Folder.Read(new(data.Name, parsed.GetValue(data) ?? DefaultFolder))!;
            using var folder = LocalFolder.Open(path, Number(size), Number(basePort));
            var certs = Path.Combine(path, "certs");
            await using var cluster =
                new LocalCluster(folder, parsed.GetValue(tls) || LocalTls.IsKeptIn(certs) ? new LocalTls(certs) : null);
            await cluster.RunAsync(token);

            int? Number(Option<string> option) => parsed.GetValue(option) is { } text
                ? Quantities.Count.Read(new(option.Name, text))
                : null;
        });
        return command;
    }
}
