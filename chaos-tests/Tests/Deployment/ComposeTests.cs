using System.Text.Json.Nodes;
using ClusterDb.Chaos.Charts;

namespace ClusterDb.Chaos.Tests.Deployment;

/// <summary>There is no Docker engine to test with, so the files' commands meet the program without one.</summary>
public sealed class ComposeTests
{
    [Fact]
    public async Task The_secrets_are_made_once_and_each_node_accepts_its_command()
    {
        using var folder = new TempFolder();
        var services = Manifest.Parse(Read("compose.yaml")).Single()["services"]!;
        string Local(JsonNode? word) => $"{word}".Replace("/etc/clusterdb", folder.Path).Replace("$$", "$");
        string[] makeSecrets =
        [
            $"PATH={AppContext.BaseDirectory}:{Environment.GetEnvironmentVariable("PATH")}", $"TMPDIR={folder.Path}",
            .. services.Items("secrets.entrypoint").Concat(services.Items("secrets.command")).Select(Local),
        ];

        await Tool.RunAsync("env", makeSecrets);
        var token = File.ReadAllText(folder["token"]);
        await Tool.RunAsync("env", makeSecrets);

        Assert.Equal(token, File.ReadAllText(folder["token"]));
        foreach (var (nodeId, name) in ((string[])["db0", "db1", "db2"]).Index())
        {
            var variables = services.At($"{name}.environment")!.AsObject()
                .ToDictionary(pair => pair.Key, pair => Local(pair.Value));
            var cluster = Deployed.Settings(services.Items($"{name}.command").Select(Local), variables).Resolve().Cluster;
            var tls = cluster.NwParams.SslParams!;

            Assert.Equal((nodeId, $"{name}:7400"), (cluster.NodeId, cluster.Nodes[nodeId].Address));
            Assert.All(
                [tls.CaFilePem, tls.CertFilePem, tls.PkeyFilePem, cluster.AdminTokenFile],
                path => Assert.True(File.Exists(path)));
        }
    }

    [Fact]
    public void The_image_and_the_chart_agree_with_the_build()
    {
        var version = typeof(Database).Assembly.GetName().Version!.ToString(3);
        var user = Manifest.Parse(Read("helm/clusterdb/values.yaml")).Single().Text("podSecurityContext.runAsUser");

        Assert.Equal(version, Manifest.Parse(Read("helm/clusterdb/Chart.yaml")).Single().Text("appVersion"));
        Assert.Contains($"USER {user}:", Read("Dockerfile"));
        Assert.Contains($"aspnet:{Environment.Version.ToString(2)}\n", Read("Dockerfile"));
    }

    private static string Read(string file) => File.ReadAllText(Path.Combine(Repository.Root, file));
}
