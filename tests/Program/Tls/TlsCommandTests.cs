using System.Runtime.Versioning;
using System.Security.Cryptography.X509Certificates;
using ClusterDb.Node.Certs;
using ClusterDb.Node.Commands;

namespace ClusterDb.ProgramTests;

[UnsupportedOSPlatform("windows")]
public sealed class TlsCommandTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Local_prints_commands_that_work_and_clients_take_flags_and_variables()
    {
        var port = Ports.Next(2);
        using var local = RunningProgram.Start("local", "--tls", "--size", "1", "--base-port", $"{port}", "--data", _folder.Path);
        await local.SaysAsync($"https://127.0.0.1:{port + 1}");
        using var pasted = new RunningProgram(
            RunningProgram.StartInfo("sh", "-c", $"{await local.SaysAsync(" table create ")} --timeout 50s"));
        (await pasted.EndedAsync()).Lines();

        string[] status = ["status", "--server", $"127.0.0.1:{port}", "--timeout", "50s"];
        (await RunningProgram.RunAsync(status)).AssertOneLine(1, "the node uses TLS, and the caller does not");

        // The variable makes the node trusted, and the flags present a certificate that it does not trust in turn.
        var foreign = new SecretFolder(_folder, new TestAuthority().Client());
        var start = RunningProgram.StartInfo(
            RunningProgram.Clusterdb, [.. status, "--tls-cert", foreign.Certificate!, "--tls-key", foreign.Key!]);
        start.Environment["CLUSTERDB_TLS_CA"] = _folder["certs/ca.crt"];
        using var refused = new RunningProgram(start);
        (await refused.EndedAsync()).AssertOneLine(1, "it refused this side: the certificate 'CN=ann' is untrusted");

        local.Send(Signal.Terminate);
        await local.EndedAsync();
        using var withoutFlag = RunningProgram.Start("local", "--data", _folder.Path);
        await withoutFlag.SaysAsync($"https://127.0.0.1:{port + 1}");
    }

    [Fact]
    public async Task Certs_makes_a_CA_nodes_and_clients_with_private_keys_and_overwrites_nothing()
    {
        Assert.Contains(
            "There is no CA", (await Assert.ThrowsAsync<CommandException>(() => CertsAsync("client", "ann"))).Message);
        (await RunAsync("ca", "--days", "30")).Lines();
        Assert.Contains(
            "--tls-cert", (await RunAsync("node", "*.db.test", "db0:7400,10.0.0.1:7400=2", "[::1]:7400")).Lines()[^1]);
        Assert.Equal(_folder["ann.key"], (await RunAsync("client", "ann", "--json")).Json().GetProperty("key").GetString());

        var before = Contents();
        await Assert.ThrowsAsync<CommandException>(() => CertsAsync("ca"));
        await Assert.ThrowsAsync<CommandException>(() => CertsAsync("client", "ann"));
        Assert.Equal(before, Contents());
        Assert.Equal(
            [UnixFileMode.UserRead | UnixFileMode.UserWrite],
            Directory.GetFiles(_folder.Path, "*.key").Select(File.GetUnixFileMode).Distinct());

        var (ca, node, ann) = (Load("ca"), Load("wildcard.db.test"), Load("ann"));
        var trust = new Trust([ca], new());
        Assert.Null(trust.Verify([node], CertificateUse.Node, DateTime.UtcNow).Objection);
        Assert.All(["a.db.test", "db0", "10.0.0.1", "::1"], host => Assert.True(node.MatchesHostname(host)));
        Assert.Null(trust.Verify([ann], CertificateUse.Client, DateTime.UtcNow).Objection);
        Assert.NotNull(trust.Verify([ann], CertificateUse.Node, DateTime.UtcNow).Objection);
        Assert.Equal(("ann", ca.NotAfter), (new Caller("", true, ann).CommonName, ann.NotAfter));

        Task<Ended> RunAsync(params string[] arguments) =>
            RunningProgram.RunAsync(["certs", .. arguments, "--dir", _folder.Path]);

        string[] Contents() => [.. Directory.GetFiles(_folder.Path).Order().Select(File.ReadAllText)];

        X509Certificate2 Load(string name) => X509Certificate2.CreateFromPemFile(_folder[$"{name}.crt"], _folder[$"{name}.key"]);
    }

    [Theory]
    [InlineData("ca", "--days", "0")]
    [InlineData("client", "../ann")]
    [InlineData("node", "a.*.test")]
    [InlineData("node", "10.0.1")]
    [InlineData("node", "db0", "--name", "a/b")]
    public async Task A_wrong_call_of_certs_writes_nothing(params string[] arguments)
    {
        await Assert.ThrowsAsync<WrongCallException>(() => CertsAsync(arguments));
        Assert.Empty(Directory.GetFileSystemEntries(_folder.Path));
    }

    /// <summary>In this process, for calls that fail and so print nothing.</summary>
    private Task<int> CertsAsync(params string[] arguments) => CertsCommand.Create()
        .Parse([.. arguments, "--dir", _folder.Path]).InvokeAsync(new() { EnableDefaultExceptionHandler = false });
}
