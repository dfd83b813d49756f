using System.Text;
using ClusterDb.Node.Configuration;

namespace ClusterDb.ProgramTests;

public sealed class SettingsFileTests
{
    private const string ModelSpelling = """
        // As eXtremeDB's ClusterParams spells it.
        {
          "data": "données", "nodeId": 1, "nwtype": "TCP", "MPICluster": false,
          "nodes": [{"addr": "a:1", "qrank": 2}, {"addr": "b:1"}, "c:1=3"],
          "nwparams": {"connectTimeout": 15000, "keepAliveTime": 600, "ssl_params": null},
          "window": {"bsize": "64k", "length": 10}, /* the timeout keeps its default */
          "conn_pool_factor": 25, "mode_mask": ["debug_output"], "log-size": "1g",
        }
        """;

    [Theory]
    [InlineData("utf-8", false)]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    public void The_models_spellings_are_read_in_any_Unicode_encoding(string name, bool marked)
    {
        var encoding = Encoding.GetEncoding(name);

        var (data, cluster, options, _, _) = Read([.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes(ModelSpelling)])
            .Resolve();

        Assert.Equal(("données", 1L << 30), (data, options.LogBytes));
        Assert.Equal([new("a:1", 2), new("b:1"), new("c:1", 3)], cluster.Nodes);
        var expected = new ClusterParams
        {
            NodeId = 1,
            Nodes = cluster.Nodes,
            NwParams = new() { ConnectTimeout = TimeSpan.FromSeconds(15), KeepAliveTime = TimeSpan.FromMilliseconds(600) },
            Window = new() { BSize = 64 << 10, Length = 10 },
            ConnPoolFactor = 25,
            ModeMask = ClusterModes.DebugOutput,
        };
        Assert.Equal(expected, cluster);
    }

    [Theory]
    [InlineData("""{"conn_pool_facter": 1}""", "Did you mean 'conn_pool_factor'?")]
    [InlineData("""{"window": {"lenght": 1}}""", "Did you mean 'window.length'?")]
    [InlineData("""{"keepAliveTim": 1}""", "Did you mean 'keepAliveTime'?")]
    [InlineData("""{"nodeId": 1, "node_id": 1}""", "'node_id' in .* twice")]
    [InlineData("""{"keepAliveTime": 1, "nwparams": {"keepAliveTime": 2}}""", "'nwparams.keepAliveTime' in .* twice")]
    [InlineData("""{"window": {}, "window": {}}""", "'window' in .* twice")]
    [InlineData("""{"nodes": [{"addr": "a:1", "addr": "b:1"}]}""", "'addr' is given twice")]
    [InlineData("""{"nodes": [{"addr": "a:1", "rank": 2}]}""", "'rank' is unknown")]
    [InlineData("""{"nodes": [{"qrank": 2}]}""", "has no 'addr'")]
    [InlineData("""{"nodeId": true}""", "'nodeId' in .* takes a whole number from 0, not true")]
    [InlineData("""{"logSize": [1]}""", "'logSize' in .* not a list")]
    [InlineData("""{"data": 5}""", "'data' in .* takes the path")]
    [InlineData("""{"window": 5}""", "'window' in .* takes a JSON object")]
    [InlineData("""{"nwtype": "MPI"}""", "only TCP")]
    [InlineData("""{"MPICluster": true}""", "only TCP")]
    [InlineData("""{"nwparams": {"ssl_params": true}}""", "ssl_params.* takes a JSON object")]
    [InlineData("""{"nwparams": {"ssl_params": {"cert_file": "a"}}}""", "Did you mean '.*cert_file_pem'?")]
    [InlineData("""{"data": "\ud800"}""", "not valid UTF-8")]
    [InlineData("{\n\"data\" 1}", "not valid JSON, at line 2")]
    [InlineData("", "not valid JSON")]
    [InlineData("[]", "takes a JSON object")]
    public void Nonsense_is_refused_by_name(string json, string pattern)
    {
        var error = Assert.Throws<WrongCallException>(() => Read(Encoding.UTF8.GetBytes(json)));

        Assert.Matches(pattern, error.Message);
    }

    [Fact]
    public void Empty_ssl_params_ask_for_TLS_all_the_same() => Assert.Contains(
        "needs 'cert_file_pem'",
        Assert.Throws<ClusterDbException>(
            () => Read("""{"data": "d", "nwparams": {"ssl_params": {}}}"""u8.ToArray()).Resolve()).Message);

    [Fact]
    public void A_legacy_code_page_is_refused_rather_than_guessed() =>
        Assert.Contains(
            "Save it as UTF-8", Assert.Throws<WrongCallException>(() => Read(Encoding.Latin1.GetBytes(ModelSpelling))).Message);

    private static ServeSettings Read(byte[] bytes)
    {
        using var folder = new TempFolder();
        File.WriteAllBytes(folder["node.json"], bytes);
        return SettingSources.Read(folder["node.json"], new Dictionary<string, string>(), _ => null);
    }
}
