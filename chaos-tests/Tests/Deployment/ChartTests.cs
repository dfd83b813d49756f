using System.Text.Json.Nodes;
using ClusterDb.Chaos.Charts;
using ClusterDb.Node.Configuration;

namespace ClusterDb.Chaos.Tests.Deployment;

public sealed class ChartTests
{
    private const string Pod = "spec.template.spec", Container = $"{Pod}.containers.0";

    private static readonly string[][] Variants =
    [
        ["--set=replicaCount=1"],
        ["--set=replicaCount=3"],
        ["--set=replicaCount=5"],
        ["--set=tls.existingSecret=mine,auth.existingSecret=also-mine,serviceMonitor.enabled=true"],
        ["--set=tls.enabled=false,auth.enabled=false,insecure=true,serviceMonitor.enabled=true"],
        [$"--values={EveryOption}"],
    ];

    private static readonly Lazy<Task<Manifest[]>> Rendered = new(() => Task.WhenAll(Variants.Select(Deployed.Helm.RenderAsync)));

    private static string EveryOption => Path.Combine(Repository.Root, "chaos-tests", "Tests", "Deployment", "every-option.yaml");

    [Fact]
    public async Task Every_variant_passes_a_strict_lint()
    {
        var helm = Deployed.Helm;
        var results = await Task.WhenAll(Variants.Select(values => helm.RunAsync(["lint", "--strict", helm.Chart, .. values])));

        Assert.All(results, result => Assert.True(result.ExitCode == 0, result.Output + result.Error));
    }

    [Fact]
    public async Task Every_object_fits_its_schema_and_the_check_finds_planted_mistakes()
    {
        var objects = (await Rendered.Value).SelectMany(manifest => manifest.Objects).ToList();
        var spoilt = objects.First(each => each.Text("kind") == "StatefulSet").DeepClone();
        spoilt["spec"]!["replicas"] = "three";
        spoilt.At(Container)!.AsObject().Remove("name");
        spoilt.At($"{Container}.securityContext")!["readOnlyRoot"] = true;

        Assert.Equal(
            [
                """StatefulSet/spec/replicas: type {"type":"integer"}""",
                """StatefulSet/spec/template/spec/containers/0: required {"missingProperty":"name"}""",
                "StatefulSet/spec/template/spec/containers/0/securityContext/readOnlyRoot: unknown",
            ],
            await Deployed.SchemaErrorsAsync([.. objects, spoilt]));
        Assert.Superset(
            new HashSet<string?> { "Certificate", "NetworkPolicy", "PodDisruptionBudget", "PrometheusRule", "ServiceMonitor" },
            objects.Select(each => each.Text("kind")).ToHashSet());
    }

    [Fact]
    public async Task The_size_sets_the_disruption_budget_and_restarts_no_pod()
    {
        var sizes = (await Rendered.Value)[..3];

        Assert.Equal([1, 3, 5], sizes.Select(each => each["StatefulSet"].Number("spec.replicas")));
        Assert.Equal([1, 2, 3], sizes.Select(each => each["PodDisruptionBudget"].Number("spec.minAvailable")));
        Assert.Single(sizes.Select(each => each["StatefulSet"].Text("spec.template")).Distinct());
        Assert.All(sizes[1].OfKind("Job"), job => Assert.False(
            sizes[1]["PodDisruptionBudget"].At("spec.selector.matchLabels").Selects(job.At("spec.template.metadata.labels"))));
    }

    [Fact]
    public async Task The_values_reach_the_node_and_the_memory_limit_follows_the_budget()
    {
        var manifest = (await Rendered.Value)[^1];
        var (settings, resources) = (SettingsOf(manifest), manifest["StatefulSet"].At($"{Container}.resources"));

        Assert.Equal(2L << 30, settings.Options.MemoryBudgetBytes);
        Assert.Equal(("2816Mi", "2816Mi"), (resources.Text("requests.memory"), resources.Text("limits.memory")));
        Assert.Equal((200, 1 << 20), (settings.Cluster.Window!.Length, settings.Cluster.SyncMsgSize));
        Assert.False(settings.Cluster.MayFound);
        Assert.Equal(TimeSpan.FromMilliseconds(600), settings.Cluster.NwParams.KeepAliveTime);
        Assert.Equal(TimeSpan.FromHours(1), settings.Options.History);
    }

    [Fact]
    public async Task Secrets_that_exist_or_are_not_wanted_are_not_made()
    {
        var (existing, open) = ((await Rendered.Value)[3], (await Rendered.Value)[4]);
        var plan = SettingsOf(open).Resolve();

        Assert.Empty(existing.OfKind("Secret").Concat(open.OfKind("Secret")));
        Assert.Equal(
            ["mine", "also-mine"],
            existing["StatefulSet"].Items($"{Pod}.volumes").Select(volume => volume.Text("secret.secretName")).OfType<string>());
        Assert.True(plan.Cluster.Insecure);
        Assert.Contains("db-clusterdb.shop.svc", plan.HttpHosts);
    }

    [Fact]
    public async Task Generated_secrets_are_random_and_survive_an_upgrade_and_a_reinstallation()
    {
        using var api = new ApiServer();
        var (installed, another) = ((await Rendered.Value)[1], (await Rendered.Value)[2]);
        api.Apply(installed.Objects);
        var upgraded = await Deployed.Helm.RenderAsync([.. api.HelmFlags, "--is-upgrade"]);
        api.Apply([]);
        var reinstalled = await Deployed.Helm.RenderAsync(api.HelmFlags);

        Assert.Equal(4, Secrets(installed).Except(Secrets(another)).Count());
        Assert.Equal(Secrets(installed), Secrets(upgraded));
        Assert.Equal(Secrets(installed), Secrets(reinstalled));
        Assert.DoesNotContain(upgraded.OfKind("Job"), job => job.Text("metadata.annotations")!.Contains("pre-upgrade"));

        static IEnumerable<string> Secrets(Manifest manifest) =>
            manifest.OfKind("Secret").SelectMany(secret => secret["data"]!.AsObject()).Select(pair => $"{pair.Value}");
    }

    [Fact]
    public async Task Before_shrinking_the_job_asks_the_surplus_pods_too_and_needs_an_answer()
    {
        using var api = new ApiServer();
        api.Apply((await Rendered.Value)[1].Objects);

        var shrunk = await Deployed.Helm.RenderAsync([.. api.HelmFlags, "--is-upgrade", "--set=replicaCount=1"]);

        var arguments = shrunk.OfKind("Job").Single(job => job.Name().EndsWith("before", StringComparison.Ordinal))
            .Text($"{Container}.args");
        Assert.Contains("db-clusterdb-2.", arguments);
        Assert.DoesNotContain("--if-running", arguments);
        Assert.Equal(1, shrunk["StatefulSet"].Number("spec.replicas"));
    }

    [Fact]
    public async Task The_notes_show_how_to_connect()
    {
        var helm = Deployed.Helm;
        var notes = (await helm.RunAsync("install", "db", helm.Chart, "--dry-run=client")).Output.Split("NOTES:")[^1];

        Assert.Contains("kubectl -n default port-forward service/db-clusterdb 7400 7401", notes);
        Assert.Contains("clusterdb status --server localhost:7400 --tls-ca ca.crt", notes);
    }

    [Theory]
    [InlineData("replicaCount=0", "replicaCount")]
    [InlineData("replicas=3", "replicas")]
    [InlineData("clusterParams.windw.length=3", "windw")]
    [InlineData("resources.limits.memory=1Gi", "memory")]
    [InlineData("tls.enabled=false", "insecure=true")]
    [InlineData("auth.enabled=false", "insecure=true")]
    [InlineData("tls.certManager.enabled=true", "issuerRef.name")]
    public async Task Nonsense_is_refused_by_name(string values, string complaint)
    {
        var helm = Deployed.Helm;

        Assert.Contains(complaint, (await Assert.ThrowsAsync<IOException>(() => helm.RenderAsync($"--set={values}"))).Message);
    }

    private static ServeSettings SettingsOf(Manifest manifest)
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder["node.json"], $"{manifest["ConfigMap"]["data"]!["node.json"]}");
        var container = manifest["StatefulSet"].At(Container);
        return Deployed.Settings(
            container.Items("args").Select(Local),
            container.Items("env").ToDictionary(each => each.Text("name")!, each => each.Text("value") ?? ""));

        string Local(JsonNode word) => $"{word}".Replace("/etc/clusterdb/settings", folder.Path).Replace("$(POD_INDEX)", "2");
    }
}
