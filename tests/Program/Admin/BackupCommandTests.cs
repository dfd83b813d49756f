namespace ClusterDb.ProgramTests;

public sealed class BackupCommandTests
{
    [Fact]
    public async Task A_chain_is_taken_checked_restored_and_served()
    {
        using var files = new TempFolder();
        using var old = new NodeProcess();
        using var fresh = new NodeProcess();
        old.Start("--address", old.Address, "--backup-dir", files["scheduled"], "--backup-keep", "1");
        await old.ReadyAsync();
        var rows = await old.Http.CreateTableAsync("notes", "id:int32", "id");
        var full = (await old.RunAsync("backup", files["full"], "--hold", "1h", "--json")).Json();
        var version = await old.Http.PostAsync(rows, new { id = 1 });
        await old.Http.PostAsync(rows, new { id = 2 });
        var said = Assert.Single((await old.RunAsync("backup", files["next"], "--since", files["full"])).Lines());
        Assert.Contains($"from version {full.GetProperty("version")} to {version + 1}", said);

        await File.WriteAllBytesAsync(files["cut"], (await File.ReadAllBytesAsync(files["next"]))[..^1]);
        (await RunningProgram.RunAsync("restore", files["cut"], "--data", fresh.Data)).AssertOneLine(1, "cut short");
        File.Delete(files["cut"]);
        (await RunningProgram.RunAsync("restore", files["next"])).AssertOneLine(2, "--data");
        Assert.False(Path.Exists(fresh.Data));
        (await RunningProgram.RunAsync("restore", files["next"], "--data", fresh.Data, "--as-of", $"{version}")).Lines();
        fresh.Start("--address", fresh.Address, "--may-found", "false");
        await fresh.ReadyAsync();

        Assert.Equal(["""{"id":1}"""], (await fresh.Http.GetAsync(rows)).Lines());
        await old.Program.SaysAsync("Backed up version");
        var scheduled = Assert.Single(Directory.GetFiles(files["scheduled"]));
        Assert.Contains("is sound", (await RunningProgram.RunAsync("restore", scheduled, "--check")).Lines()[^1]);
    }
}
