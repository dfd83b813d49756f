namespace ClusterDb.ProgramTests.Access;

/// <summary>A user is told when something is kept back, and a stranger is told nothing.</summary>
public sealed class DisclosureTests(GuardedNode guarded) : IClassFixture<GuardedNode>
{
    [Fact]
    public async Task An_export_of_the_database_says_when_it_leaves_tables_out()
    {
        using var folder = new TempFolder();
        await guarded.Admin.CreateTableAsync<AccessTests.Entry>("open");
        await File.WriteAllTextAsync(folder["token"], await guarded.Admin.CreateUserAsync("reader", [new(Right.Read, "open")]));
        var whole = await ExportAsync("--output", folder["whole.xml"], "--json");
        await guarded.Admin.CreateTableAsync<AccessTests.Entry>("salaries");

        var (toFile, toOutput) = (await ExportAsync("--output", folder["part.xml"], "--json"), await ExportAsync());

        Assert.False(whole.Json().GetProperty("partial").GetBoolean());
        Assert.Contains("\"partial\":true", Assert.Single(toFile.Output));
        Assert.All([toFile, toOutput], ended => Assert.Contains("The export is partial", Assert.Single(ended.Errors)));
        Assert.DoesNotContain("salaries", string.Concat(toOutput.Output));
        Assert.Empty((await ExportAsync("open")).Errors);

        Task<Ended> ExportAsync(params string[] arguments) =>
            guarded.Node.RunAsync(["export", .. arguments, "--token-file", folder["token"]]);
    }

    [Fact]
    public async Task The_readiness_probe_names_no_member()
    {
        using var node = new NodeProcess();
        var absent = Ports.NextAddress();
        node.Start("--node-id", "1", "--address", node.Address, "--join", absent, "--admin-token-file", guarded.TokenFile);
        await node.Program.SaysAsync("listens on");

        var probe = await node.Http.GetAsync("/readyz");

        probe.AssertProblem(503, "no_quorum", "not ready");
        Assert.DoesNotContain(absent, probe.Body);
    }
}
