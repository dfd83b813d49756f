using System.CommandLine;
using System.Text.Json;
using System.Text.Json.Nodes;
using ClusterDb.Chaos.Charts;
using ClusterDb.Node.Configuration;
using ClusterDb.Node.Serving;
using static System.StringComparison;

namespace ClusterDb.Chaos.Tests.Deployment;

/// <summary>The outside tools and the parts of the program that judge a deployment's files.</summary>
internal static class Deployed
{
    public static Helm Helm
    {
        get
        {
            var helm = new Helm(Repository.Root);
            Assert.SkipWhen(helm.Obstacle is not null && Environment.GetEnvironmentVariable("CI") != "true", $"{helm.Obstacle}");
            return helm.Obstacle is null ? helm : throw new NotSupportedException(helm.Obstacle);
        }
    }

    /// <summary>What the Kubernetes, cert-manager and Prometheus schemas have against these objects.</summary>
    public static async Task<string[]> SchemaErrorsAsync(IEnumerable<JsonNode> objects)
    {
        using var folder = new TempFolder();
        await File.WriteAllTextAsync(folder["objects.json"], JsonSerializer.Serialize(objects));
        var script = Path.Combine(Repository.Root, "chaos-tests", "Tests", "Deployment", "check-schemas.mjs");
        var output = await Tool.RunAsync("node", script, Helm.Tools, folder["objects.json"]);
        return output.Split('\n', StringSplitOptions.RemoveEmptyEntries);
    }

    /// <summary>What <c>serve</c> makes of a container's arguments and variables, short of opening anything.</summary>
    public static ServeSettings Settings(IEnumerable<string> arguments, Dictionary<string, string> variables)
    {
        var parsed = new Command("clusterdb") { ServeCommand.Create() }.Parse([.. arguments]);
        Assert.Empty(parsed.Errors);
        Assert.Empty(SettingSources.Misspelt(variables.Keys.Where(name => name.StartsWith(Setting.VariablePrefix, Ordinal))));
        return SettingSources.Read(
            parsed.GetValue<string>("--config"), variables, setting => parsed.GetValue<string>(setting.Flag));
    }
}
